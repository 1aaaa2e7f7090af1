"""The offline phases, against the papers' tables and against the judge."""

import math

import numpy as np
import pytest

from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED
from cold.graph.places import locate
from cold.labels.construction.labelling import build_labels
from cold.loaders import read_graph
from cold.targets.index import build_index
from cold.targets.lists import sorted_rows
from tests.strategies import KINDS, PAPER_EDGES, PAPER_TARGETS, awkward_case


def index_of(edges, places, *, order="auto", edge_units=False, farthest=True, **options):
    graph = Graph.from_edges(edges)
    positions, unit = [locate(graph, place) for place in places], graph.scale.edge_unit
    labels = build_labels(graph, order=order)
    index = build_index(
        labels, positions, edge_units=edge_units, edge_unit=unit, farthest=farthest, **options
    )
    return index, graph.scale


def paper_index(**options):
    edges = read_graph(PAPER_EDGES).edges
    return index_of(edges, PAPER_TARGETS, order="degree", kmax=1, **options)[0]


def by_hub(lists):
    entries = list(zip(np.take(PAPER_TARGETS, lists.slots), lists.dists, strict=True))
    spans = enumerate(zip(lists.start[:-1], lists.start[1:], strict=True))
    return {hub: entries[first:last] for hub, (first, last) in spans if first < last}


def test_lists_are_those_of_the_papers_table_4():
    index = paper_index()
    rest = {1: [(12, 2)], 4: [(4, 0), (10, 1)], 6: [(12, 1)], 10: [(10, 0)], 12: [(12, 0)]}
    assert by_hub(index.inward) == {0: [(4, 1), (10, 2), (12, 3)], **rest}
    assert by_hub(index.reverse) == {0: [(4, 1), (12, 3)], **rest}
    assert index.outward is index.inward


def test_nearest_and_farthest_are_those_of_the_papers_tables_8_and_9():
    index = paper_index()
    assert np.take(PAPER_TARGETS, index.near_slots).tolist() == [[10], [4], [4]]
    assert index.near_dists.tolist() == [[1], [1], [4]]
    assert np.take(PAPER_TARGETS, index.far_slots).tolist() == [[12], [12], [10]]
    assert index.far_dists.tolist() == [[4], [5], [5]]


def test_farthest_is_left_out_unless_asked_for():
    reports = []
    index = paper_index(farthest=False, progress=lambda *report: reports.append(report))
    assert (index.far_slots, index.far_dists) == (None, None)
    assert reports == [("nearest targets", 3, 3)]


@pytest.mark.parametrize("kmax", [1, 3, 12])
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_matrices_name_the_judges_targets_in_order(kind, kmax):
    case = awkward_case(kind, seed=kmax)
    judge, places = case.judge(), case.rng("targets").choices(case.places, k=12)
    index, scale = index_of(case.edge_list(), places, edge_units=kind.edge_ids, kmax=kmax)
    unit = round(scale.divisor(edge_units=kind.edge_ids))
    for slot, place in enumerate(places):
        lengths = enumerate(judge.lengths(place, places))
        others = [(x * unit, other) for other, x in lengths if other != slot and x != math.inf]
        for sign, dists, slots in [
            (1, index.near_dists, index.near_slots),
            (-1, index.far_dists, index.far_slots),
        ]:
            rows = sorted(others, key=lambda row, sign=sign: (sign * row[0], row[1]))
            found = list(zip(dists[slot].tolist(), slots[slot].tolist(), strict=True))
            assert found == (rows + [(UNREACHED, -1)] * kmax)[:kmax]


def test_empty_set_has_matrices_with_no_row():
    index, _ = index_of(read_graph(PAPER_EDGES).edges, [], kmax=4)
    assert index.near_slots.shape == index.far_dists.shape == (0, 4)
    assert by_hub(index.inward) == by_hub(index.reverse) == {}


@pytest.mark.parametrize("bits", [2, 21, 22, 62])
def test_rows_are_sorted_whether_or_not_they_fit_one_word(bits):
    columns = np.random.default_rng(bits).choice([0, 1, 2**bits - 1], size=(3, 200))
    assert np.transpose(sorted_rows(*columns)).tolist() == sorted(columns.T.tolist())
