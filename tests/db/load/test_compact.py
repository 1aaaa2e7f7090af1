"""Compact labels give the judge's answers from less space, through a graph's whole life."""

import random

import networkx as nx
import psycopg
import pytest

import cold
from tests.reference import Examined, Judge, ask_every_query
from tests.strategies import KINDS, awkward_case

pytestmark = pytest.mark.slow

SOCIAL = list(nx.powerlaw_cluster_graph(260, 3, 0.3, seed=1).edges)
SOCIAL += [(v % 40, v) for v in range(260, 340)] + [(v, v + 1) for v in range(260, 340, 4)]


def examine(stored, judge, places, rng):
    graph = Examined(stored, judge)
    graph.distance_matrix(rng.choices(places, k=12), rng.choices(places, k=12))
    graph.distances(rng.choices(places, k=30), rng.choices(places, k=30))
    graph.path_steps(*rng.choices(judge.vertices, k=2))
    for inbound in (False, True):
        members = rng.sample(judge.vertices, min(20, len(judge.vertices) - 2))
        targets = graph.set_targets("t", members[2:], 3, inbound=inbound)
        targets.add(members[:2])
        targets.remove(members[2:3])
        for source in rng.sample(places, 4):
            ask_every_query(targets, source, ks=[rng.randint(1, 3)])
    stored.verify()


@pytest.mark.parametrize("kind", KINDS[1::4], ids=str)
def test_awkward_graphs(db, kind):
    case = awkward_case(kind, seed=3)
    stored = db.load("g", case.edge_list(), compact=True)
    examine(stored, case.judge(), case.places, case.rng("compact"))


@pytest.mark.parametrize("directed", [False, True])
def test_a_social_graph_takes_fewer_entries_and_keeps_the_papers_tables(db, sql, directed):
    edges = SOCIAL + [edge[::-1] for edge in SOCIAL[::2]] * directed
    small = db.load("small", edges, directed=directed, compact=True)
    whole = db.load("whole", edges, directed=directed)
    assert (small.info().compact, whole.info().compact) == (True, False)
    assert small.info().label_entries < 0.8 * whole.info().label_entries
    judge = Judge(edges, directed)
    examine(small, judge, judge.vertices, random.Random(1))
    by_the_paper = """
        SELECT min(a.d + b.d)
        FROM (SELECT unnest(hubs) AS hub, unnest(dists) AS d FROM small.forwcold WHERE v = %s) AS a
        JOIN (SELECT unnest(hubs) AS hub, unnest(dists) AS d FROM small.backcold WHERE v = %s) AS b
        USING (hub)"""
    for pair in (260, 261), (339, 300), (5, 330):
        assert sql(by_the_paper, pair) == [(judge.distance(*pair),)]


def test_a_sync_of_a_file_new_vertices_and_copies_stay_compact(db, tmp_path):
    stored = db.load("g", SOCIAL, compact=True)
    stored.set_targets("t", [261, 7, 300], 2)
    changed = [*SOCIAL[3:], (261, 333), (400, 261)]
    stored.sync(changed)
    assert stored.add_vertices([500]) == 1
    judge = Judge(changed, vertices=[500])
    stored.to_memory().save(tmp_path / "g.cold")
    opened = cold.LabelOracle.open(tmp_path / "g.cold")
    copy = db.load("copy", opened)
    assert stored.info().compact == copy.info().compact == opened.labels.compact is True
    expected = judge.set_targets("t", [261, 7, 300], 2)
    for graph in (stored, opened, copy):
        for source in (400, 333, 500, 0):
            ask_every_query(Examined(graph.targets("t"), expected), source, ks=[2])
    examine(stored, judge, judge.vertices, random.Random(2))


def test_a_replacement_may_change_the_form_and_readers_keep_their_rights(
    db, fresh_dsn, new_role, sql
):
    reader = new_role(fresh_dsn)
    db.load("g", SOCIAL).set_targets("t", [261, 7])
    db.grant("g", psycopg.conninfo.conninfo_to_dict(reader)["user"])
    expected = Judge(SOCIAL).set_targets("t", [261, 7], 2).knn(330, 2)
    for compact in (True, False):
        stored = db.load("g", SOCIAL, replace=True, compact=compact)
        assert stored.info().compact == compact
        assert any("were compact" in notice for notice in stored.report.notices) != compact
        with cold.connect(reader) as theirs:
            assert theirs.graph("g").targets("t").knn(330, 2) == expected
        stored.verify()


@pytest.mark.parametrize(
    "damage",
    ["parents[1] = parents[1] + 1", "parent_dists[1] = 2", "parents = '{}'"],
)
def test_verify_finds_damage_to_what_a_label_follows_from(db, sql, damage):
    stored = db.load("g", SOCIAL, compact=True)
    sql(f"UPDATE g.compact_forward SET {damage} WHERE v = 330")
    with pytest.raises(cold.ColdError, match="damaged"):
        stored.verify()
