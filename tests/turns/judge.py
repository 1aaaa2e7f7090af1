"""The judge of turns: a search that remembers its last edges. It imports nothing from COLD.

A way is an edge's id with 1 for forwards or -1 for backwards. A restriction is a path of edge ids,
a cost, and a direction for each edge, where 0 or none means either.
"""

import heapq
import itertools
import math
from collections import defaultdict
from functools import cache

from tests.reference import Judge, exact, id_order, is_on_edge


class TurnJudge(Judge):
    def __init__(self, edges, directed, vertices=(), restrictions=(), visitors=(), u_turn_cost=0):
        super().__init__(edges, directed, vertices)
        self.restrictions = [(tuple(path), *rest) for path, *rest in restrictions]
        self.visitors, self.u_turn_cost = set(visitors), u_turn_cost
        self.ways, self.leaving = {}, defaultdict(list)
        for edge in self.edges:
            along, back = exact(edge.weight), exact(edge.reverse)
            if not directed:
                along = back = min((weight for weight in (along, back) if weight >= 0), default=-1)
            for sign, weight in ((1, along), (-1, back)):
                if weight >= 0:
                    tail, head = edge[:2][::sign]
                    self.ways[edge.id, sign] = tail, head, weight
                    self.leaving[tail].append((edge.id, sign))
        self._ending_with = defaultdict(list)
        self.restricted = set()
        for path, cost, directions in self.restrictions:
            for run in self._runs(path, directions):
                self._ending_with[run[-1]].append((run, cost))
                self.restricted.add(self.ways[run[-1]][0])
        plain = Judge(self.edges, directed, self.vertices)
        self.near_restricted = {
            vertex
            for junction in (self.restricted if u_turn_cost else ())
            for vertex, far in zip(
                self.vertices, plain.lengths(junction, self.vertices), strict=True
            )
            if 2 * far < exact(u_turn_cost)
        }
        runs = [run for listed in self._ending_with.values() for run, _ in listed]
        self._memory = max(map(len, runs), default=2) - 1
        self.settled = cache(self._settled)

    def __repr__(self):
        return f"{super().__repr__()}, {self.restrictions}, {self.visitors}, {self.u_turn_cost}"

    def _runs(self, path, directions):
        signs = [[sign] if sign else [1, -1] for sign in directions or [0] * len(path)]
        for chosen in itertools.product(*signs) if len(path) > 1 else ():
            run = tuple(zip(path, chosen, strict=True))
            if all(way in self.ways for way in run) and all(
                self.ways[one][1] == self.ways[other][0] for one, other in itertools.pairwise(run)
            ):
                yield run

    def enter(self, state, way):
        """The cost of turning into `way`, and the state at its end; None if that is forbidden.

        A state is a vertex, the last ways, and a letter for each stretch of roads so far: "v" if
        they were for visitors, and else "p".
        """
        _, last, stretches = state
        kind = "v" if way[0] in self.visitors else "p"
        stretches = stretches if stretches.endswith(kind) else stretches + kind
        taken = (*last, way)
        costs = [cost for run, cost in self._ending_with[way] if taken[-len(run) :] == run]
        if last[-1:] == ((way[0], -way[1]),) and self.ways[last[-1]][0] in self.near_restricted:
            costs.append(self.u_turn_cost)
        if "pvp" in stretches or math.inf in costs:
            return None
        return sum(map(exact, costs)), (self.ways[way][1], taken[-self._memory :], stretches)

    def onward(self, state):
        """Each way that may be taken, with its length and the state at its end."""
        for way in self.leaving[state[0]]:
            if entered := self.enter(state, way):
                yield way, entered[0] + self.ways[way][2], entered[1]

    def starts(self, place):
        """The first states of the routes from a place, each with its length and its way."""
        if not is_on_edge(place := self._node(place)):
            return [(0, (place, (), ""), None)]
        return [
            (self.ways[way][2] - part, self.enter((None, (), ""), way)[1], way)
            for way, part in self._parts(place)
        ]

    def rest(self, state, place):
        """What is left from a state to a place without passing a vertex; inf if there is no way."""
        if not is_on_edge(place := self._node(place)):
            return 0 if state[0] == place else math.inf
        ways = [(way, part) for way, part in self._parts(place) if self.ways[way][0] == state[0]]
        entered = [(self.enter(state, way), part) for way, part in ways]
        return min((turn[0] + part for turn, part in entered if turn), default=math.inf)

    def _parts(self, place):
        """Each way through a place on an edge, and how far along that way the place is."""
        edge, fraction = place
        shares = ((edge, 1), fraction), ((edge, -1), 1 - fraction)
        return [(way, share * self.ways[way][2]) for way, share in shares if way in self.ways]

    def _settled(self, place):
        """The length of the shortest route to each state, by the state's vertex."""
        found, order = defaultdict(dict), itertools.count()
        heap = sorted((length, next(order), state) for length, state, _ in self.starts(place))
        while heap:
            length, _, state = heapq.heappop(heap)
            if state not in found[state[0]]:
                found[state[0]][state] = length
                for _, step, after in self.onward(state):
                    heapq.heappush(heap, (length + step, next(order), after))
        return found

    def _direct(self, source, target):
        source, target = self._node(source), self._node(target)
        if not (is_on_edge(source) and is_on_edge(target) and source[0] == target[0]):
            return math.inf
        ways = zip(self._parts(source), self._parts(target), strict=True)
        ahead = (target[1] > source[1]) - (target[1] < source[1])
        lengths = [last - first for (way, first), (_, last) in ways if way[1] == ahead]
        return min(lengths, default=math.inf) if ahead else 0

    def length(self, source, target):
        node, settled = self._node(target), self.settled(source)
        ends = self._edge_by_id[node[0]][:2] if is_on_edge(node) else [node]
        arrivals = (far + self.rest(one, target) for v in ends for one, far in settled[v].items())
        return min([self._direct(source, target), *arrivals])

    def lengths(self, place, others, backward=False):
        return [self.length(*(place, other)[:: -1 if backward else 1]) for other in others]

    def shown(self, length, places):
        is_whole = self._whole and not any(map(is_on_edge, places))
        return int(length) if is_whole else float(length)

    def shortest_moves(self, source, target):
        """For each state on a shortest route, its distance and the moves that stay on one."""
        total = self.length(source, target)
        far = {one: x for states in self.settled(source).values() for one, x in states.items()}
        good = {one for one in far if far[one] + self.rest(one, target) == total < math.inf}
        tight = {
            one: [move for move in self.onward(one) if far[one] + move[1] == far[move[2]]]
            for one in far
        }
        while more := {one for one in far if any(m[2] in good for m in tight[one])} - good:
            good |= more
        return {one: (far[one], [m for m in tight[one] if m[2] in good]) for one in good}

    def shortest_path_edges(self, source, target):
        least = {}
        for state, (far, moves) in self.shortest_moves(source, target).items():
            for _, step, after in moves:
                if (arc := (state[0], after[0]))[0] != arc[1]:
                    least[arc] = min(far + step, least.get(arc, math.inf))
        arcs = sorted(least, key=lambda arc: (least[arc], *map(id_order, arc)))
        return [(*arc, self.shown(least[arc], [source, target])) for arc in arcs]

    def path_steps(self, source, target):
        """Between vertices, where no edge weighs nothing and no two-way edge is a loop."""
        if not (moves := self.shortest_moves(source, target)):
            return None
        state, steps = (source, (), ""), []
        while state[0] != target:
            far, onward = moves[state]
            way, _, after = min(onward, key=lambda m: (id_order(m[2][0]), m[1], m[0][0]))
            steps.append((len(steps) + 1, state[0], self.shown(far, ()), way[0]))
            state = after
        return [*steps, (len(steps) + 1, target, self.shown(moves[state][0], ()), None)]

    def allows(self, source, target, steps):
        """Whether `steps` are a lawful route between two places, with its true distances."""
        ends = [source, target]
        if all(vertex is None for _, vertex, _, _ in steps):
            return steps[-1][2] == self.shown(self._direct(source, target), ends)
        routes = [(length, state) for length, state, _ in self.starts(source)]
        for _, vertex, distance, edge in (step for step in steps if step[1] is not None):
            here = [(x, s) for x, s in routes if (s[0], self.shown(x, ends)) == (vertex, distance)]
            routes = [
                (length + step, after)
                for length, state in here
                for way, step, after in self.onward(state)
                if way[0] == edge
            ]
        lengths = [length + self.rest(state, target) for length, state in here]
        return any(x < math.inf and self.shown(x, ends) == steps[-1][2] for x in lengths)
