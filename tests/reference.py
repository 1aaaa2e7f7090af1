"""The judge: SciPy's Dijkstra and the definitions of the queries. It imports nothing from COLD.

`Judge` has the methods of an oracle, and `Examined` asks an engine and the judge alike:

    graph = Examined(engine, Judge([(1, 2, 0.5), (2, 3, 4)], directed=True))
    graph.distance(1, 3)                    # fails unless both give the same answer
    shops = graph.set_targets("shops", [2, 3])
    ask_every_query(shops, source=1)

A place on an edge is any (edge, fraction) tuple. It is judged by cutting the edge there.
"""

import itertools
import math
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


class Edge(NamedTuple):
    """A negative weight means no edge that way."""

    source: Any
    target: Any
    weight: float = 1
    reverse: float = -1
    id: int | None = None


def is_on_edge(place):
    return isinstance(place, tuple)


def id_order(vertex):
    return vertex.encode() if isinstance(vertex, str) else vertex


def _passing(rows, among):
    return [row for row in rows if among is None or row[0] in among]


@lru_cache(maxsize=4096)
def exact(number):
    """A number as it is written, so that 0.1 is one tenth."""
    return number if isinstance(number, int) else Fraction(str(number))


class Network:
    """Arcs with exact lengths, searched in a unit so small that every length is whole."""

    def __init__(self, nodes, arcs):
        self.number = {node: number for number, node in enumerate(nodes)}
        self.unit = math.lcm(*{length.denominator for length in arcs.values()})
        lengths = np.array([int(length * self.unit) for length in arcs.values()], dtype=float)
        assert lengths.sum() < 2**53, "SciPy's floats cannot add these weights exactly"
        ends = np.array([self.number[node] for arc in arcs for node in arc], dtype=np.int32)
        forward = csr_array((lengths, (ends[::2], ends[1::2])), shape=(len(nodes),) * 2)
        matrices = {False: forward, True: forward.T.tocsr()}
        self._in_units = lru_cache(maxsize=4096)(lambda x: Fraction(int(x), self.unit))
        self._search = lru_cache(maxsize=max(4, 10**7 // len(nodes)))(
            lambda node, backward: dijkstra(matrices[backward], indices=self.number[node])
        )

    def lengths(self, node, others, backward=False):
        """From `node` to each of `others`, or from each of them if `backward`; inf for no way."""
        found = self._search(node, backward)[[self.number[other] for other in others]].tolist()
        if self.unit == 1:
            return [x if x == math.inf else int(x) for x in found]
        return [x if x == math.inf else self._in_units(x) for x in found]


class Judge:
    """A graph of `Edge`s or tuples like them. `vertices` may add isolated ones."""

    def __init__(self, edges, directed=False, vertices=()):
        self.edges = [Edge(*edge) for edge in edges]
        self.directed = directed
        ends = (end for edge in self.edges for end in edge[:2])
        self.vertices = sorted({*vertices, *ends}, key=id_order)
        self._whole = all(w < 0 or w == int(w) for edge in self.edges for w in edge[2:4])
        self._edge_by_id = {edge.id: edge for edge in self.edges}
        self._cuts = {}
        self._network = None
        self._sets = {}

    @classmethod
    def of(cls, rows):
        """The judge of an `EdgeList`, for when the reader is not on trial."""
        columns = [rows.ids.values[rows.sources], rows.ids.values[rows.targets]]
        columns += [rows.weights, rows.reverse_weights, rows.edge_ids]
        columns = [
            itertools.repeat(Edge._field_defaults[field]) if column is None else column.tolist()
            for field, column in zip(Edge._fields, columns, strict=True)
        ]
        return cls(zip(*columns, strict=False), rows.directed, rows.ids.values.tolist())

    def __repr__(self):
        edges = list(map(tuple, self.edges)) if len(self.edges) <= 60 else f"{len(self.edges)} rows"
        return f"Judge({edges}, directed={self.directed})"

    def nearest(self, source, k=1, *, among=None, inbound=False):
        return _passing(self.reachable(source, math.inf, inbound=inbound), among)[:k]

    def reachable(self, source, radius, *, inbound=False):
        lengths = zip(self.vertices, self.lengths(source, self.vertices, inbound), strict=True)
        found = sorted((x, id_order(v), v) for v, x in lengths if x != math.inf)
        rows = [(vertex, self.shown(length, [source])) for length, _, vertex in found]
        return [row for row in rows if row[1] <= radius]

    def shortest_path_edges(self, source, target):
        [length] = self.lengths(source, [target])
        before = dict(zip(self.vertices, self.lengths(source, self.vertices), strict=True))
        after = dict(zip(self.vertices, self.lengths(target, self.vertices, True), strict=True))
        found = {
            (before[head], id_order(tail), id_order(head), tail, head)
            for edge in self.edges
            for tail, head, weight in self._arcs_of(edge, ())
            if tail != head and before[tail] + weight + after[head] == length < math.inf
        }
        return [(*arc[3:], self.shown(arc[0], [source, target])) for arc in sorted(found)]

    def distance(self, source, target):
        [length] = self.lengths(source, [target])
        return None if length == math.inf else self.shown(length, [source, target])

    def distances(self, sources, targets):
        pairs = zip(sources, targets, strict=True)
        return np.array([float(self.lengths(source, [target])[0]) for source, target in pairs])

    def distance_matrix(self, sources, targets):
        rows = [list(map(float, self.lengths(source, targets))) for source in sources]
        return np.array(rows).reshape(len(sources), len(targets))

    def path(self, source, target):
        steps = self.path_steps(source, target)
        return steps and [vertex for _, vertex, _, _ in steps]

    def path_steps(self, source, target):
        left = dict(zip(self.vertices, self.lengths(target, self.vertices, True), strict=True))
        if left[source] == math.inf:
            return None
        onward = {vertex: [] for vertex in self.vertices}
        for edge in self.edges:
            for tail, head, length in self._arcs_of(edge, ()):
                if left[tail] == length + left[head]:
                    onward[tail].append((id_order(head), edge.id, head))
        walk, entered = [(source, None)], {source}
        while (here := walk[-1][0]) != target:
            if choices := [arc for arc in onward[here] if arc[2] not in entered]:
                _, edge, head = min(choices)
                walk.append((head, edge))
                entered.add(head)
            else:
                walk.pop()
        edges = [edge for _, edge in walk[1:]] + [None]
        return [
            (at + 1, vertex, self.shown(left[source] - left[vertex], ()), edges[at])
            for at, (vertex, _) in enumerate(walk)
        ]

    def set_targets(
        self,
        name,
        targets,
        kmax=16,
        *,
        ids=None,
        farthest=None,
        precompute=False,
        inbound=False,
        moving=False,
    ):
        self._sets[name] = JudgedSet(self, name, kmax, inbound)
        self._sets[name].add(targets, ids=ids)
        return self._sets[name]

    def targets(self, name):
        return self._sets[name]

    def lengths(self, place, others, backward=False):
        """`Network.lengths` between any places."""
        node, *nodes = map(self._node, [place, *others])
        if self._network is None:
            self._network = self._cut_network()
        return self._network.lengths(node, nodes, backward)

    def shown(self, length, places):
        """A length as an engine shows it in an answer about `places`."""
        return int(length) if self._whole and not any(map(is_on_edge, places)) else float(length)

    def _node(self, place):
        if not is_on_edge(place):
            return place
        edge, fraction = self._edge_by_id[place[0]], exact(place[1])
        if fraction in (0, 1):
            return edge.target if fraction else edge.source
        if fraction not in self._cuts.setdefault(edge.id, set()):
            self._cuts[edge.id].add(fraction)
            self._network = None
        return edge.id, fraction

    def _cut_network(self):
        arcs = {}
        for edge in self.edges:
            for tail, head, length in self._arcs_of(edge, sorted(self._cuts.get(edge.id, ()))):
                arcs[tail, head] = min(length, arcs.get((tail, head), length))
        points = [(edge, cut) for edge, cuts in self._cuts.items() for cut in cuts]
        return Network([*self.vertices, *points], arcs)

    def _arcs_of(self, edge, cuts):
        along, back = exact(edge.weight), exact(edge.reverse)
        if not self.directed:
            along = back = min((weight for weight in (along, back) if weight >= 0), default=-1)
        stops = [(edge.source, 0), *(((edge.id, cut), cut) for cut in cuts), (edge.target, 1)]
        for (tail, begin), (head, end) in itertools.pairwise(stops):
            if along >= 0:
                yield tail, head, along * (end - begin)
            if back >= 0:
                yield head, tail, back * (end - begin)


class JudgedSet:
    """A target set that answers each query by its definition."""

    def __init__(self, judge, name, kmax, inbound=False):
        self.judge, self.name, self.kmax, self.inbound = judge, name, kmax, inbound
        self.places = {}
        self._between = None

    def __repr__(self):
        places = self.places if len(self) <= 60 else f"{len(self)} targets"
        return f"{self.judge!r}\n  set {self.name!r}, kmax {self.kmax}: {places}"

    def __len__(self):
        return len(self.places)

    def add(self, targets, *, ids=None):
        given = dict(zip(targets if ids is None else ids, targets, strict=True))
        changed = sum(self.places.get(target) != place for target, place in given.items())
        self.places.update(given)
        self._between = None
        return changed

    def remove(self, ids):
        self._between = None
        return sum(self.places.pop(target, None) is not None for target in ids)

    def one_to_many(self, source):
        return self._rows(self._reached(source), [source])

    def knn(self, source, k=1, *, among=None):
        return _passing(self.one_to_many(source), among)[:k]

    def top_k_range(self, source, k, low, high):
        return [row for row in self.one_to_many(source) if low <= row[1] < high][:k]

    def within(self, source, radius, *, among=None):
        return [row for row in _passing(self.one_to_many(source), among) if row[1] <= radius]

    def rknn(self, source, k=1):
        return self.route_rknn([source], k)

    def route_rknn(self, route, k=1):
        found = {}
        for place in route:
            for target, length in self._reached(place, backward=True).items():
                others = self._others(target)
                if len(others) < k or length <= others[k - 1]:
                    found[target] = min(length, found.get(target, length))
        return self._rows(found, route)

    def rkfn(self, source, k=1):
        found = {
            target: length
            for target, length in self._reached(source, backward=True).items()
            if len(others := self._others(target)) < k or length >= others[-k]
        }
        return self._rows(found, [source])

    def bichromatic_rknn(self, rivals, source, k=1):
        rivals = self.judge.targets(rivals) if isinstance(rivals, str) else rivals
        found = {
            target: length
            for target, length in self._reached(source, backward=True).items()
            if sum(rival < length for rival in rivals._reached(self.places[target]).values()) < k
        }
        return self._rows(found, [source])

    def _reached(self, place, backward=False):
        lengths = self.judge.lengths(place, self.places.values(), backward != self.inbound)
        return {t: x for t, x in zip(self.places, lengths, strict=True) if x != math.inf}

    def _others(self, target):
        """The lengths from a target to the other targets that it reaches, ascending."""
        if self._between is None:
            self._between = {
                one: sorted(x for other, x in self._reached(place).items() if other != one)
                for one, place in self.places.items()
            }
        return self._between[target]

    def _rows(self, lengths, asked):
        on_edges = list(filter(is_on_edge, [*asked, *self.places.values()]))[:1]
        targets = sorted(lengths, key=lambda target: (lengths[target], id_order(target)))
        return [(target, self.judge.shown(lengths[target], on_edges)) for target in targets]


class Examined:
    """An engine's graph or target set beside the judge's. Each call must get the same answer.

    `method=` goes to the engine alone. Target sets come back examined in their turn.
    """

    def __init__(self, engine, judge):
        self.engine, self.judge = engine, judge

    def __getattr__(self, name):
        def ask(*arguments, **options):
            __tracebackhide__ = True
            try:
                found = getattr(self.engine, name)(*_unwrapped(arguments, "engine"), **options)
                definition = {key: value for key, value in options.items() if key != "method"}
                expected = getattr(self.judge, name)(*_unwrapped(arguments, "judge"), **definition)
                if isinstance(expected, JudgedSet):
                    return Examined(found, expected)
                assert_same(found, expected)
            except Exception as error:
                given = [*map(repr, arguments), *(f"{k}={v!r}" for k, v in options.items())]
                error.add_note(f"in {name}({', '.join(given)})\n  on {self.judge!r}")
                raise
            return found

        return ask

    def __repr__(self):
        return f"Examined({self.engine!r})"


def _unwrapped(arguments, side):
    return [getattr(x, side) if isinstance(x, Examined) else x for x in arguments]


def assert_same(found, expected):
    """Equal in values, in order and in types: 3.0 is not 3, nor is NumPy's 3."""
    __tracebackhide__ = True
    if _written(found) != _written(expected):
        raise AssertionError(f"\n  engine: {_written(found)}\n  judge:  {_written(expected)}")


def _written(answer):
    if isinstance(answer, np.ndarray):
        return f"{answer.dtype}{list(answer.shape)} {answer.tolist()}"
    if isinstance(answer, list):
        return repr([tuple(row) if isinstance(row, tuple) else row for row in answer])
    return repr(answer)


def ask_every_query(targets, source, ks=(1, 2, 4)):
    """The six queries on an `Examined` set, with ranges that begin and end on a distance."""
    __tracebackhide__ = True
    distances = [distance for _, distance in targets.one_to_many(source)] or [1]
    low, high = distances[len(distances) // 4], distances[3 * len(distances) // 4]
    targets.within(source, high)
    for k in ks:
        targets.knn(source, k)
        targets.top_k_range(source, k, low, high)
        if k <= targets.judge.kmax:
            targets.rknn(source, k)
            targets.rkfn(source, k)
