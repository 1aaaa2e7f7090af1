"""Sampled answers on real graphs. The judge reads each file by itself."""

import functools
import gzip
import random

import pytest

from tests.reference import Examined, Judge, ask_every_query


def snap(path):
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    return [tuple(map(int, line.split())) for line in lines if not line.startswith("#")]


def flights(path):
    return [line.split(",")[2:5:2] for line in path.read_text().splitlines()]


def dimacs(path):
    rows = map(str.split, path.read_text().splitlines())
    return [tuple(map(int, row[1:])) for row in rows if row[:1] == ["a"]]


FILES = {
    "facebook_combined.txt.gz": (snap, {"directed": False}),
    "wiki-Vote.txt.gz": (snap, {"directed": True}),
    "routes.dat": (flights, {"directed": True, "columns": "3,5"}),
    "rome99.gr": (dimacs, {"directed": True}),
}


@functools.cache
def judge_of(path):
    read, options = FILES[path.name]
    return Judge(read(path), options["directed"])


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_sampled_answers(engine, data_dir, name):
    judge, rng = judge_of(data_dir / name), random.Random(name)
    graph = Examined(engine.load(data_dir / name, **FILES[name][1]), judge)
    vertices = rng.sample(judge.vertices, 80)
    shops = graph.set_targets("shops", vertices, kmax=4)
    sources = [*rng.sample(judge.vertices, 12), *vertices[:2]]
    for source, target in zip(sources, vertices, strict=False):
        graph.distance(source, target)
        ask_every_query(shops, source, ks=(1, 4, 9))
    graph.distance_matrix(sources, vertices)
    graph.path_steps(judge.edges[0].source, vertices[0])
    shops.route_rknn(sources[:5], 2)
    shops.remove(vertices[:3])
    shops.add(sources[:3])
    for source in sources[:5]:
        ask_every_query(shops, source, ks=(1, 4))
