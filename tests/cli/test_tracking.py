"""`cold targets track` and `untrack`, and what other commands say of a tracked set."""

import json

import psycopg
import pytest

from tests.cli.running import attempt, cold


@pytest.mark.slow
def test_a_set_follows_its_table_and_shows_its_health(empty_database):
    cold("load", "roads", "roads.csv")
    with psycopg.connect(empty_database, autocommit=True) as sql:
        sql.execute("CREATE TABLE van (plate, at) AS VALUES (1, 3), (2, 99), (3, 4)")
        options = ["--id", "plate", "--vertex", "at", "--where", "plate < 3", "--inbound"]
        made = attempt("targets", "track", "roads", "vans", "van", *options, "--output", "json")
        assert "Left out 1 row (1: unknown vertex)" in made.err
        info = json.loads(made.out)
        assert (info["size"], info["moving"], info["inbound"]) == (1, True, True)

        sql.execute("ALTER TABLE van DISABLE TRIGGER USER")
    listed = attempt("targets", "list", "roads", "--output", "csv")
    assert listed.out.split() == ["name,size,kmax,farthest", "vans,1,16,false"]
    for shown in (listed.err, cold("info", "roads")):
        assert "unknown vertex" in shown
        assert "cold targets track again" in " ".join(shown.split())
    cold("targets", "untrack", "roads", "vans")
    assert "track" not in cold("info", "roads")
