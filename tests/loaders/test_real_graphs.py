"""Published graphs, against the counts that come with them."""

import numpy as np
import pytest

from cold.loaders import read_graph
from tests.loaders.inputs import file_of, notices, read, refusal

OPTIONS = {"routes.dat": {"columns": "3,5"}, "formats/Hamrle1.mtx": {"weighted": False}}
GRAPHS = [
    # file, vertices, edges, directed, weighted
    ("facebook_combined.txt.gz", 4_039, 88_234, False, False),
    ("soc-Slashdot0902.txt.gz", 82_168, 504_230, False, False),
    ("gowalla.txt.gz", 196_591, 950_327, False, False),
    ("web-NotreDame.txt.gz", 325_729, 1_090_108, False, False),
    ("dblp.csv.gz", 317_080, 1_049_866, False, False),
    ("tvshow_edges.csv", 3_892, 17_239, False, False),
    ("new_sites_edges.csv", 27_917, 205_964, False, False),
    ("wiki-Vote.txt.gz", 7_115, 100_762, False, False),
    ("routes.dat", 3_425, 19_256, False, False),
    ("cal.cedge", 21_048, 21_693, False, True),
    ("rome99.gr", 3_353, 4_831, True, True),
    ("bremen_time.gr", 40_461, 47_154, True, True),
    ("road-usroads.zip", 129_164, 165_435, False, False),
    ("formats/p2p-Gnutella05.txt", 8_846, 31_839, False, False),
    ("formats/out.subelj_euroroad_euroroad", 1_174, 1_417, False, False),
    ("formats/soc-advogato.zip", 6_551, 39_432, True, True),
    ("formats/karate.graph", 34, 78, False, False),
    ("formats/polblogs.graph", 1_490, 16_715, False, False),
    ("formats/lesmis.graph", 77, 254, False, True),
    ("formats/chesapeake.mtx", 39, 170, False, False),
    ("formats/GD01_b.mtx", 18, 26, True, False),
    ("formats/Ragusa16.mtx", 24, 58, True, True),
    ("formats/Hamrle1.mtx", 32, 90, True, False),
    ("formats/soc-epinions.zip", 26_588, 100_120, False, False),
    ("formats/lesmis.graphml", 77, 254, False, True),
    ("formats/airlines.graphml", 235, 1_297, False, False),
    ("formats/lesmiserables.gml", 77, 254, False, True),
    ("formats/USAir97.net", 332, 2_126, False, True),
    ("formats/dolphins.net", 62, 159, False, False),
]


def counts(edges):
    """Vertices, and distinct unordered pairs without self-loops."""
    low, high = np.sort([edges.sources, edges.targets], axis=0).astype(np.int64)
    pairs = np.sort((low << 32 | high)[low != high])
    return len(edges.ids), 1 + np.count_nonzero(np.diff(pairs))


@pytest.mark.parametrize(("name", "vertices", "pairs", "directed", "weighted"), GRAPHS)
def test_published_counts(data_dir, name, vertices, pairs, directed, weighted):
    edges = read_graph(data_dir / name, **OPTIONS.get(name, {})).edges
    assert counts(edges) == (vertices, pairs)
    assert (edges.directed, edges.weights is not None) == (directed, weighted)


@pytest.mark.parametrize("graph", [g for g in GRAPHS if g[0].startswith("formats/")], ids=str)
def test_format_is_found_without_a_name(data_dir, graph):
    name, vertices, pairs = graph[:3]
    nameless = file_of((data_dir / name).read_bytes())
    assert counts(read_graph(nameless, **OPTIONS.get(name, {})).edges) == (vertices, pairs)


def test_snap_comment_does_not_make_a_graph_directed(data_dir):
    assert "--directed" in notices(read(data_dir / "wiki-Vote.txt.gz"))


def test_negative_entries_and_unnamed_columns_need_an_option(data_dir):
    assert "--unweighted" in refusal(data_dir / "formats/Hamrle1.mtx")
    assert "--columns" in refusal(data_dir / "routes.dat")
