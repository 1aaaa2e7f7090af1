"""Saving and opening a label oracle."""

import errno
import os
import pickle
import stat
from pathlib import Path

import numpy as np
import pytest

from cold import ColdError, FormatError, InputError, LabelOracle, NameTakenError, OnEdge
from cold.oracles.label import array_file
from tests.reference import Examined, Judge, ask_every_query
from tests.strategies import KINDS, PAPER_EDGES, awkward_case

RELEASED = Path(__file__).parents[2] / "compat" / "format-1.cold"
RELEASED_EDGES = [
    ("Aarau", "Bern", 0.1, 0.1, 10),
    ("Bern", "Chur", 0.2, -1, 11),
    ("Chur", "Aarau", 2.5, 4, 12),
    ("Chur", "Zürich", 0, 1, 13),
    ("Zürich", "Bern", -1, 0.3, 14),
    ("Sion", "Thun", 7, 7, 15),
]
RELEASED_SETS = {
    "shops": {"targets": ["Bern", "Chur", "Thun"], "kmax": 2},
    "stops": {"targets": [OnEdge(12, 0.25), "Bern", "Bern"], "ids": ["x", "y", "z"], "kmax": 3},
}


@pytest.fixture
def saved(tmp_path):
    oracle = LabelOracle(PAPER_EDGES)
    oracle.set_targets("paper", [4, 10, 12], farthest=False)
    oracle.save(tmp_path / "paper.cold")
    return tmp_path / "paper.cold"


def examine(graph, places, names):
    graph.distance_matrix(places, places)
    for vertex in graph.judge.vertices:
        graph.path_steps(places[0], vertex)
    assert graph.engine.target_sets() == names
    for name in names:
        targets = graph.targets(name)
        assert graph.engine.members(name) == targets.judge.places
        assert targets.engine.kmax == targets.judge.kmax
        for source in places[::2]:
            ask_every_query(targets, source, ks=[2])


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_opened_oracle_answers_as_the_judge(kind, tmp_path):
    case = awkward_case(kind, seed=0)
    graph = Examined(LabelOracle(case.edge_list()), case.judge())
    for style in ("edges", "vertices"):
        places, ids = case.targets(style, case.rng(style))
        graph.set_targets(style, places, 3, ids=ids)
    graph.engine.save(str(tmp_path / "saved"))
    opened = Examined(LabelOracle.open(str(tmp_path / "saved")), graph.judge)
    examine(opened, case.places, ["edges", "vertices"])


def test_file_of_the_first_release_opens():
    """Never write this file again: a new format adds a file of its own."""
    judge = Judge(RELEASED_EDGES, directed=True)
    for name, settings in RELEASED_SETS.items():
        judge.set_targets(name, **settings)
    graph = Examined(LabelOracle.open(RELEASED), judge)
    examine(graph, [*judge.vertices, OnEdge(12, 0.5)], ["shops", "stops"])


def test_set_stays_unprepared_for_rkfn(saved):
    assert not LabelOracle.open(saved).targets("paper").farthest


def test_labels_are_mapped_and_not_copied(saved):
    for array in LabelOracle.open(saved).labels.forward:
        assert type(array.base.obj).__name__ == "mmap"
        assert array.ctypes.data % 64 == 0


def test_open_oracle_outlives_the_replacement_of_its_file(saved):
    opened = LabelOracle.open(saved)
    opened.targets("paper").add([7])
    opened.save(saved)
    assert len(LabelOracle.open(saved).targets("paper")) == 4
    LabelOracle([(2, 7)]).save(saved)
    assert (opened.distance(2, 7), LabelOracle.open(saved).distance(2, 7)) == (3, 1)


def test_every_changed_byte_and_every_cut_is_noticed(saved):
    whole = saved.read_bytes()
    changed = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole))]
    for content in [*changed, *(whole[:at] for at in range(len(whole))), whole + b"\0"]:
        saved.unlink()
        saved.write_bytes(content)
        with pytest.raises(FormatError, match=r"paper\.cold"):
            LabelOracle.open(saved)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("forward_hubs", 14),
        ("forward_hubs", -1),
        ("forward_start", 10**6),
        ("forward_start", -1),
        ("arc_heads", 14),
        ("arc_weights", -1),
    ],
)
def test_number_out_of_range_is_refused_despite_a_right_checksum(saved, name, value):
    facts, arrays = array_file.read_arrays(saved)
    arrays[name][1] = value
    array_file.write_arrays(saved, facts, arrays)
    with pytest.raises(FormatError, match="do not fit"):
        LabelOracle.open(saved)


def test_missing_parts_are_refused(saved):
    array_file.write_arrays(saved, {}, {"ids": np.arange(3)})
    with pytest.raises(FormatError, match="damaged"):
        LabelOracle.open(saved)


def test_newer_format_says_to_upgrade(saved):
    with saved.open("r+b") as file:
        file.seek(8)
        file.write((array_file.VERSION + 1).to_bytes(4, "little"))
    with pytest.raises(FormatError, match=f"version {array_file.VERSION + 1}.*Upgrade COLD"):
        LabelOracle.open(saved)


@pytest.mark.parametrize(
    "content", [b"1 2\n2 3\n", pickle.dumps(PAPER_EDGES)], ids=["text", "pickle"]
)
def test_other_file_is_neither_opened_nor_replaced(tmp_path, content):
    path = tmp_path / "other"
    path.write_bytes(content)
    with pytest.raises(FormatError, match="not a saved oracle"):
        LabelOracle.open(path)
    with pytest.raises(NameTakenError, match="another name"):
        LabelOracle(PAPER_EDGES).save(path)
    assert path.read_bytes() == content


def test_path_that_leads_nowhere_is_named(tmp_path):
    oracle = LabelOracle(PAPER_EDGES)
    for path in (tmp_path / "no" / "file", tmp_path):
        with pytest.raises(InputError, match=path.name):
            LabelOracle.open(path)
        with pytest.raises(ColdError, match=path.name):
            oracle.save(path)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), ColdError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_failed_save_leaves_the_old_file_and_nothing_else(saved, monkeypatch, failure, raised):
    def fail(descriptor):
        raise failure

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        LabelOracle([(2, 7)]).save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_save_keeps_a_link_and_the_permissions(saved):
    link = saved.with_name("link")
    link.symlink_to(saved)
    saved.chmod(0o640)
    LabelOracle([(2, 7)]).save(link)
    assert link.is_symlink()
    assert stat.S_IMODE(saved.stat().st_mode) == 0o640
    assert LabelOracle.open(saved).distance(2, 7) == 1
