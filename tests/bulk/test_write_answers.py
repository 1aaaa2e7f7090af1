"""`write_answers` gives the judge's rows, a block at a time, in a file that is whole or absent."""

import csv
import itertools
import math

import pyarrow.parquet
import pytest

import cold
from cold.bulk import places, questions
from cold.bulk.pinned import pinning
from tests.strategies import KINDS, awkward_case

RING = [(v, (v + 1) % 40, 1 + v % 3) for v in range(40)]


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(questions, "_MATRIX_CELLS", 50)
    monkeypatch.setattr(questions, "_ANSWER_ROWS", 20)
    monkeypatch.setattr(questions, "ROWS_AT_ONCE", 7)
    monkeypatch.setattr(places, "_PLACES_IN_A_PART", 5)


@pytest.fixture(params=["labels", "search", "database"])
def load(request):
    if request.param != "database":
        yield cold.LabelOracle if request.param == "labels" else cold.SearchOracle
        return
    with cold.connect(request.getfixturevalue("fresh_dsn")) as db:
        yield lambda source: db.load("g", source, replace=True)


def written(file):
    """The rows, with ids as text and distances as numbers."""
    if file.suffix == ".csv":
        with file.open(newline="") as lines:
            rows = [[c.removeprefix("'") for c in row.values()] for row in csv.DictReader(lines)]
    else:
        rows = [row.values() for row in pyarrow.parquet.read_table(file).to_pylist()]
    return [(str(s), str(t), math.inf if d in ("", None) else float(d)) for s, t, d in rows]


@pytest.mark.parametrize("kind", [KINDS[2], KINDS[15], KINDS[10]], ids=str)
def test_rows_are_the_judges(load, kind, tmp_path):
    case = awkward_case(kind, seed=1)
    graph, judge, asked = load(case.edge_list()), case.judge(), dict(enumerate(case.places))
    targets, expected = (g.set_targets("t", case.vertices[::2], 2) for g in (graph, judge))
    pairs = list(itertools.product(case.vertices, repeat=2))
    lengths = judge.distance_matrix(case.places, case.vertices).ravel().tolist()
    cells = zip(itertools.product(asked, case.vertices), lengths, strict=True)
    calls = [
        (
            (graph.distance_matrix, asked, case.vertices),
            [(*pair, length) for pair, length in cells if length < math.inf],
        ),
        (
            (graph.distances, (s for s, _ in pairs), (t for _, t in pairs)),
            zip(*zip(*pairs, strict=True), judge.distances(*zip(*pairs, strict=True)), strict=True),
        ),
        (
            (targets.rknn_batch, asked, 2),
            [(name, *row) for name, place in asked.items() for row in expected.rknn(place, 2)],
        ),
    ]
    suffixes = [".csv", ".parquet"][:: 1 if kind.edge_ids else -1]
    for (call, rows), suffix in zip(calls, itertools.cycle(suffixes)):
        count = cold.write_answers(file := tmp_path / f"answers{suffix}", *call)
        assert written(file) == [(str(s), str(t), float(d)) for s, t, d in rows]
        assert count == len(written(file)) > 0


def test_a_failure_leaves_the_earlier_file_and_no_draft(load, tmp_path):
    graph, file = load(RING), tmp_path / "km.csv"
    file.write_text("earlier")

    def interrupt(stage, done, total):
        if stage == "answering" and done:
            raise KeyboardInterrupt

    with pytest.raises(cold.UnknownVertexError, match="99"):
        cold.write_answers(file, graph.distance_matrix, [*range(40), 99], range(40))
    with pytest.raises(KeyboardInterrupt):
        cold.write_answers(file, graph.distance_matrix, range(40), range(40), progress=interrupt)
    assert [(f.name, f.read_text()) for f in tmp_path.iterdir()] == [("km.csv", "earlier")]
    with pytest.warns(cold.ColdWarning, match="Skipped 1 of 3 places"):
        assert cold.write_answers(file, graph.distance_matrix, [0, 99], [1], missing="skip") == 1


def test_all_rows_come_from_one_version(load, tmp_path):
    graph, file = load(RING), tmp_path / "km.parquet"
    before = graph.distance_matrix(range(40), range(40)).ravel().tolist()

    def change(stage, done, total):
        if stage == "answering" and done == 1:
            (getattr(graph, "add_edges", None) or graph.sync)([*RING, (0, 20, 1)])

    cold.write_answers(file, graph.distance_matrix, range(40), range(40), progress=change)
    assert [row[2] for row in written(file)] == before
    assert graph.distance(0, 20) == 1


@pytest.mark.parametrize(
    ("name", "method", "words"),
    [
        ("km.xlsx", "distances", ".csv or .parquet"),
        ("absent/km.csv", "distances", "folder .* is missing"),
        ("km.csv", "distance", "not a query for many places"),
    ],
)
def test_what_cannot_work_is_refused_at_once(tmp_path, name, method, words):
    with pytest.raises(cold.InvalidArgumentError, match=words):
        cold.write_answers(tmp_path / name, getattr(cold.SearchOracle(RING), method), [1], [2])


@pytest.mark.slow
def test_a_filter_holds_for_every_block(load, tmp_path):
    targets, file = load(RING).set_targets("t", range(0, 40, 2)), tmp_path / "rows.csv"
    cold.write_answers(file, targets.knn_batch, range(40), 3, among=iter([10, 11]))
    assert [row[:2] for row in written(file)] == [(str(source), "10") for source in range(40)]
    assert cold.write_answers(file, targets.within_batch, range(40), 99, among=[4, 6]) == 80
    assert cold.write_answers(file, targets.within_batch, range(40), 99, among=[]) == 0


@pytest.mark.slow
def test_workers_notice_that_a_target_of_a_moving_set_has_moved(fresh_dsn):
    with cold.connect(fresh_dsn) as db:
        vans = db.load("g", RING).set_targets("vans", [1, 2], ids=[7, 8], moving=True)
        with pinning(vans, for_workers=True) as pinned:
            pinned.for_workers()
            assert pinned.call("knn", 0) == [(7, 1)]
            vans.add([5], ids=[7])
            with pytest.raises(cold.DatabaseError, match="changed part-way"):
                pinned.call("knn", 0)
