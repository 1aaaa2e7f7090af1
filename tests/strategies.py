"""Small awkward graphs and target sets. Each is a function of its kind and a seed."""

import random
from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID

import numpy as np

from cold import OnEdge
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from tests.reference import Edge, Judge, id_order

PAPER_EDGES = [(0, 1), (0, 2), (0, 3), (0, 4), (1, 5), (1, 6), (1, 7)]
PAPER_EDGES += [(2, 8), (3, 9), (4, 10), (5, 11), (6, 12), (7, 13)]
PAPER_TARGETS = [4, 10, 12]

_WEIGHTS = {
    "hops": None,
    "whole": [1, 1, 2, 3, 5],
    "zero": [0, 0, 0, 1, 2],
    "decimal": [0.1, 0.2, 0.3, 0.25, 1.5, 0],
    "byte": [100, 127, 128, 255],
    "huge": [1, 2**31, 2**32, 2**32 + 1],
}
_TEXT = ["7", "07", "10", "9", "-1", "a", "B", "b", "Z", "é", "ß", "\uffee", "😀", "a b", " a"]
_TEXT += ["O'Hare", 'x"y', "{1,2}", "NULL", "back\\slash", "%s", "a,b", "a\tb", "a_", "aa", "$1"]
_FRACTIONS = [0, 0.1, 0.25, 0.5, 0.5, 0.7, 0.75, 1]


class Kind(NamedTuple):
    """`ways` is "undirected", "directed", or "mixed": a weight each way, as pgRouting has it."""

    ways: str
    weights: str
    ids: str
    edge_ids: bool = False

    def __str__(self):
        return "-".join(self[:3]) + ("-edge_ids" if self.edge_ids else "")


KINDS = [
    Kind("undirected", "hops", "gapless"),
    Kind("undirected", "hops", "text", edge_ids=True),
    Kind("undirected", "whole", "sparse", edge_ids=True),
    Kind("undirected", "zero", "uuid"),
    Kind("undirected", "zero", "gapless", edge_ids=True),
    Kind("undirected", "decimal", "text", edge_ids=True),
    Kind("undirected", "byte", "gapless"),
    Kind("undirected", "huge", "sparse"),
    Kind("directed", "hops", "sparse"),
    Kind("directed", "hops", "uuid", edge_ids=True),
    Kind("directed", "whole", "text"),
    Kind("directed", "zero", "gapless", edge_ids=True),
    Kind("directed", "decimal", "sparse"),
    Kind("mixed", "whole", "gapless", edge_ids=True),
    Kind("mixed", "zero", "text", edge_ids=True),
    Kind("mixed", "decimal", "uuid", edge_ids=True),
    Kind("mixed", "huge", "sparse", edge_ids=True),
]


class Targets(NamedTuple):
    places: list
    ids: list | None


@dataclass(frozen=True)
class Case:
    kind: Kind
    seed: int
    vertices: list
    edges: list
    points: list
    """Places on edges, crowded onto a few. There are none unless the edges have ids."""

    own_ids: list
    """Ids for targets. Some are also vertices."""

    @property
    def directed(self):
        return self.kind.ways != "undirected"

    @property
    def places(self):
        return self.vertices + self.points

    def judge(self):
        return Judge(self.edges, self.directed, self.vertices)

    def edge_list(self):
        id_type = self.kind.ids if self.kind.ids in ("text", "uuid") else "bigint"
        ids = Ids(id_type, np.array(self.vertices, np.int64 if id_type == "bigint" else object))
        sources, targets, weights, reverse, edge_ids = zip(*self.edges, strict=True)
        return EdgeList(
            ids,
            *(np.array(list(map(self.vertices.index, e)), np.int32) for e in (sources, targets)),
            self.directed,
            None if self.kind.weights == "hops" else np.array(weights),
            np.array(reverse) if self.kind.ways == "mixed" else None,
            np.array(edge_ids) if self.kind.edge_ids else None,
        )

    def rng(self, purpose):
        return random.Random(f"{self.kind} {self.seed} {purpose}")

    def targets(self, style, rng):
        """Targets that are "vertices", or have own ids and lie at "shared" vertices or "edges"."""
        if style == "vertices":
            count = rng.randint(len(self.vertices) // 3, len(self.vertices))
            return Targets(rng.sample(self.vertices, count), None)
        choice = rng.sample(self.vertices, 4) + (self.points if style == "edges" else [])
        ids = rng.sample(self.own_ids, rng.randint(4, 10))
        return Targets(rng.choices(choice, k=len(ids)), ids)


def awkward_case(kind, seed):
    """A graph full of ties, with self-loops and parallel edges, and mostly with islands."""
    rng = random.Random(f"{kind} {seed}")
    count = rng.randint(7, 15)
    ids = _some_ids(kind.ids, rng)
    vertices = sorted(ids[:count], key=id_order)
    shuffled = rng.sample(vertices, count)
    mainland = count - rng.choice([0, 1, 3, 3])
    ends = [(rng.choice(shuffled[max(0, n - 3) : n]), shuffled[n]) for n in range(1, mainland)]
    extra = rng.choice([2, count // 2, count]) + (count // 2 if kind.ways == "directed" else 0)
    ends += [rng.sample(shuffled[:mainland], 2) for _ in range(extra)]
    ends += [shuffled[-2:]] if mainland < count - 1 else []
    ends += [(shuffled[1], shuffled[1]), rng.choice(ends), rng.choice(ends)[::-1]]
    edge_ids = rng.sample([*range(-2, 60), 2**40], len(ends))
    edges = [some_edge(kind, rng, *pair, name) for pair, name in zip(ends, edge_ids, strict=True)]
    crowded = rng.sample(edge_ids, 3) if kind.edge_ids else []
    points = [OnEdge(edge, x) for edge in crowded for x in rng.sample(_FRACTIONS, 3)]
    return Case(kind, seed, vertices, edges, points, ids[count - 5 :])


def some_edge(kind, rng, source, target, name):
    weights = _WEIGHTS[kind.weights] or [1]
    weight, reverse = rng.choice(weights), -1
    if kind.ways == "mixed":
        other = rng.choice(weights)
        weight, reverse = rng.choice([(weight, weight), (weight, other), (weight, -1), (-1, other)])
    return Edge(source, target, weight, reverse, name if kind.edge_ids else None)


def _some_ids(style, rng):
    if style == "gapless":
        first = rng.choice([0, 1, -3])
        return list(range(first, first + len(_TEXT)))
    if style == "uuid":
        return [UUID(int=rng.getrandbits(128)) for _ in _TEXT]
    sparse = [-(2**63), -40, 0, 2**31, 2**32 + 1, 2**53 + 1, 2**63 - 1, *range(5, 900, 47)]
    return rng.sample(_TEXT if style == "text" else sparse, len(_TEXT))
