"""Every release opens the dump of every released format."""

import pytest

import cold
from cold.migrations import FORMAT
from cold.migrations.formats import FORMATS
from tests.compat.graphs import KMAX, SAMPLES
from tests.compat.signatures import FOLDER
from tests.db.programs import restore_dump
from tests.reference import Examined, ask_every_query


@pytest.mark.parametrize("upgraded", [True, False], ids=["upgraded", "as it is"])
@pytest.mark.parametrize("version", [released.version for released in FORMATS[:-1]])
def test_a_dump_is_restored_upgraded_queried_and_changed(
    pytestconfig, fresh_dsn, version, upgraded
):
    restore_dump(pytestconfig, fresh_dsn, FOLDER / f"format-{version}.sql.gz")
    with cold.connect(fresh_dsn) as db:
        if upgraded:
            assert {result[1:] for result in db.upgrade()} == {(version, FORMAT)}
        assert len(db.graphs()) >= 3
        for name in db.graphs():
            sample, stored = SAMPLES[name], db.graph(name)
            graph = Examined(stored, sample.judge())
            vertices = graph.judge.vertices
            graph.distance_matrix(vertices, vertices)
            graph.path(vertices[0], vertices[5])
            for set_name in sample.sets:
                ask_every_query(graph.targets(set_name), vertices[2], ks=[KMAX])
            graph.targets("shops").add(vertices[:1])
            ask_every_query(graph.targets("shops"), vertices[4], ks=[1])
            stored.verify(sources=2)
            db.load(name, stored.to_memory().graph, replace=True)
            db.drop(name)
