"""What the releases pickled or saved, by their own code, loads and answers."""

import dataclasses
import importlib
import pickle
import subprocess
import sys
import zipfile

import pytest

import cold
from cold import moved
from tests.compat import in_use
from tests.compat.judges import examine, judge_of, judge_of_town_in_memory
from tests.compat.signatures import FOLDER
from tests.db.programs import libpq_variables, restore_dump
from tests.reference import Edge, Examined, ask_every_query, assert_same

ARCHIVES = sorted(FOLDER.glob("pickles-*.zip"))


def pickles_of(name):
    """The pickle of that name from each release that could make it."""
    found = []
    for path in ARCHIVES:
        with zipfile.ZipFile(path) as archive:
            found += [archive.read(name)] if name in archive.namelist() else []
    assert found
    return found


def loaded(name):
    """Each as it loads, and after a further round trip, as a pool of processes would make."""
    things = list(map(pickle.loads, pickles_of(name)))
    return things + [pickle.loads(pickle.dumps(thing)) for thing in things]


@pytest.mark.parametrize("engine", ["label", "search"])
def test_oracles_and_their_sets(engine):
    judge = judge_of("g")
    for oracle in loaded(f"{engine} oracle"):
        assert dict(oracle.report.facts)["format"].startswith("edge list")
        examine(oracle, judge)
        assert oracle.add_edges([(1, 5, 1, 20)]) == oracle.distance(1, 5) == 1
    for shops in loaded(f"{engine} set"):
        ask_every_query(Examined(shops, judge.targets("shops")), 6)
    for town in loaded(f"{engine} town"):
        examine(town, judge_of_town_in_memory(town))


def test_oracles_that_were_changed_compact_or_opened(monkeypatch):
    monkeypatch.chdir(FOLDER)
    for oracle in loaded("changed oracle"):
        examine(oracle, judge_of("g", [*judge_of("g").edges, Edge(1, 5, 1, id=20)]))
    for shops in loaded("ad hoc set"):
        ask_every_query(Examined(shops, judge_of("g").targets("shops")), 6)
    judge = judge_of("grid")
    for oracle in loaded("compact oracle") + loaded("opened oracle"):
        examine(oracle, judge)
    judge.targets("shops").add(["ü5"])
    for oracle in loaded("opened oracle with a changed set"):
        examine(oracle, judge)


def test_the_arrays_of_an_oracle():
    judge = judge_of("g")
    for graph, labels in loaded("graph and labels"):
        examine(in_use.with_sets(cold.LabelOracle.from_labels(graph, labels), "g"), judge)


@pytest.mark.parametrize("kind", ["plain", "compact", "town"])
def test_a_saved_oracle_of_version_2_opens_and_is_saved_again(kind, tmp_path):
    opened = cold.LabelOracle.open(FOLDER / f"format-2-{kind}.cold")
    opened.save(tmp_path / "again.cold")
    for oracle in (opened, cold.LabelOracle.open(tmp_path / "again.cold")):
        examine(oracle, judge_of_town_in_memory(oracle) if kind == "town" else judge_of("grid"))
        assert oracle.labels.compact == (kind == "compact")
        if kind != "town":
            assert oracle.targets("shops").precompute
            assert oracle.targets("vans").inbound


def test_stored_graphs_reconnect_and_follow_an_upgrade(pytestconfig, fresh_dsn, monkeypatch):
    restore_dump(pytestconfig, fresh_dsn, FOLDER / "format-0002-in-use.sql.gz")
    for variable, value in libpq_variables(fresh_dsn).items():
        monkeypatch.setenv(variable, value)
    judge, databases = judge_of("g"), loaded("database")
    try:
        for upgraded in (False, True):
            if upgraded:
                databases[0].upgrade()
            for graph in loaded("stored graph"):
                examine(graph, judge)
            for shops in loaded("stored set"):
                ask_every_query(Examined(shops, judge.targets("shops")), 6)
    finally:
        for db in databases:
            db.close()


def test_answers_and_places():
    judge = judge_of("g")
    shops = judge.targets("shops")
    for name, kind, expected in (
        ("neighbors", cold.Neighbor, shops.knn(6, 3)),
        ("steps", cold.Step, judge.path_steps(1, 5)),
    ):
        for rows in loaded(name):
            assert_same(rows, expected)
            assert {type(row) for row in rows} == {kind}
    rows = [(query, *row) for query, source in enumerate([6, 1]) for row in shops.knn(source, 2)]
    for answers in loaded("answers"):
        assert isinstance(answers, cold.Answers)
        assert list(zip(*answers, strict=True)) == rows
    assert loaded("answers")[-1].to_pandas()["source"].tolist() == [6, 6, 1, 1]
    assert set(loaded("place")) == {cold.OnEdge(11, 0.5)}
    for place in loaded("snapped place"):
        assert isinstance(place, cold.OnEdge)
        assert place.point[:2] == in_use.STOPS[1]


def test_reports_and_infos():
    for report in loaded("load report"):
        assert set(dataclasses.asdict(report)["seconds"]) == {"reading", "labelling", "storing"}
    for info in map(dataclasses.asdict, loaded("graph info")):  # which reads today's fields
        assert (info["vertices"], info["compact"], len(info["target_sets"])) == (8, False, 2)
    for info in map(dataclasses.asdict, loaded("set info")):
        assert (info["name"], info["size"], info["inbound"]) == ("shops", 4, False)
    assert {found.labels for found in loaded("verification")} == {8}
    assert {results[-1].schema for results in loaded("upgrades")} == {"g"}
    assert {(type(one), one.new_vertices) for one in loaded("sync report")} == {
        (cold.SyncReport, 0)
    }


def test_errors_and_public_names():
    for errors in loaded("errors"):
        assert {str(error) for error in errors} == {"as it was"}
        assert all(type(error) is getattr(cold, type(error).__name__) for error in errors)
    for error in loaded("raised error"):
        with pytest.raises(cold.UnknownVertexError, match='vertex "99" is not in the graph'):
            raise error
    for names in loaded("public names"):
        assert names == {name: getattr(cold, name) for name in names}


def test_each_old_name_can_be_imported_and_no_other():
    for old, now in moved._NOW.items():
        found, expected = (
            getattr(importlib.import_module(module), name)
            for module, _, name in (old.rpartition("."), now.rpartition("."))
        )
        assert found is expected
    with pytest.raises(ImportError, match="Judge"):
        from cold.interface import Judge  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("cold.interfaces")


def test_a_new_process_loads_an_old_pickle_without_numba():
    child = "import pickle, sys; print(pickle.load(sys.stdin.buffer).name, 'numba' in sys.modules)"
    given = pickles_of("stored graph")[0]
    assert subprocess.check_output([sys.executable, "-c", child], input=given) == b"g False\n"
