"""The notes of touched pairs, where they are many or commit out of order."""

import pytest

from tests.db.sync.tables import assert_follows, create_roads, load_roads


@pytest.fixture
def live(db, sql):
    create_roads(sql)
    return load_roads(db)


def test_a_note_between_two_answered_ones_stays_if_it_commits_meanwhile(live, sql, session):
    late = session()
    sql("UPDATE road SET cost = cost + 1 WHERE a = 1")
    late.execute("BEGIN; UPDATE road SET cost = cost + 1 WHERE a = 2")
    sql("UPDATE road SET cost = cost + 1 WHERE a = 3")
    live.sync(progress=lambda stage, *_: stage == "storing changes" and late.execute("COMMIT"))
    assert sql("SELECT one_end FROM live.touched_pairs") == [("2",)]
    live.sync()
    assert_follows(live, sql)


def test_too_many_notes_are_answered_by_the_whole_query(live, sql, monkeypatch):
    monkeypatch.setattr("cold.db.sync.reading._MOST_ENDS_ASKED_FOR", 4)
    for _ in range(8):
        sql("UPDATE road SET cost = cost + 1 WHERE a = 1")
    sql("UPDATE road SET cost = cost + 1 WHERE a = 5")
    live.sync()
    assert live.pending_changes() == 0
    assert_follows(live, sql)
