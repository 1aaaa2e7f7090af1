"""The graphs in the dumps. Old dumps hold them too, so add to these and never change one."""

from typing import NamedTuple
from uuid import UUID

from tests.reference import Edge, Judge

KMAX = 2

_ENDS = [(1, 2), (2, 3), (3, 4), (4, 1), (4, 5), (5, 6), (7, 8)]


class Sample(NamedTuple):
    edges: list[Edge]
    directed: bool
    sets: dict[str, dict]
    """Each set's places by target id. A place on an edge is (edge, fraction)."""

    def judge(self):
        judge = Judge(self.edges, self.directed)
        for name, members in self.sets.items():
            judge.set_targets(name, list(members.values()), KMAX, ids=list(members))
        return judge


def _sample(id_of, weights, *, directed=False, edge_ids=False):
    edges = [
        Edge(id_of(source), id_of(target), weight, id=number if edge_ids else None)
        for number, ((source, target), weight) in enumerate(zip(_ENDS, weights, strict=True))
    ]
    sets = {"shops": {id_of(vertex): id_of(vertex) for vertex in (2, 4, 6, 8)}}
    if edge_ids:
        sets["kiosks"] = {id_of(1): (1, 0.5), id_of(2): id_of(5)}
    return Sample(edges, directed, sets)


SAMPLES = {
    "hops": _sample(int, [1] * 7),
    "Roads": _sample("ü{}".format, [0.5, 2, 400.25, 1, 0, 3, 1], directed=True, edge_ids=True),
    "keys": _sample(lambda number: UUID(int=number), [2**33, 5, 2**34, 1, 2**32, 7, 9]),
}
