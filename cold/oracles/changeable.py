"""The methods that change the graph of an oracle in memory."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Generic, cast

from cold.api.arguments import listed
from cold.api.report import LoadReport
from cold.dynamic.vertices import UNKNOWN
from cold.errors import InUseError
from cold.graph.ids import Id, as_id
from cold.graph.places import OnEdge
from cold.oracles.edge_edits import Pair, PairEdits, checked_edge, listed_rows, with_given_lengths
from cold.oracles.state import AnyGraph, OracleState


class ChangeableOracle(Generic[AnyGraph]):
    """A base of the oracles in memory, with the methods that write to its dynamic graph."""

    _state: OracleState[AnyGraph]
    report: LoadReport | None

    def add_edges(
        self, edges: Iterable[Sequence[Any]], *, lengths: Iterable[float | None] | None = None
    ) -> int:
        """Add `edges` and their vertices, or give existing edges a new weight. Count the changes.

        An edge is (source, target) or (source, target, weight). Without a weight, a new edge
        weighs 1 and an existing one stays as it is. If the graph has edge ids, a new edge is
        (source, target, weight, edge id); without the id, all edges from source to target get the
        weight. Target sets follow, and other threads see the graph before or after the call.

        If the graph has a second cost, `lengths` has one for each edge. Without it, or for None, an
        existing edge keeps its own. A new one needs a length, unless that is the metres of lines.

        Raises InputError for a negative weight or length, an id of the wrong type, or an edge id
        that is missing or in use elsewhere. Then nothing has changed.

        >>> roads.add_edges([("Ayr", "Perth", 140), ("Wick", "Thurso", 33)])
        2
        >>> roads.distance("Ayr", "Thurso")
        528
        """
        form = "(source, target), (source, target, weight) or (source, target, weight, edge id)"
        rows = listed_rows(edges, "edges", (2, 3, 4), form)
        with self._state.lock:
            network = self._state.changeable().network
            given = [checked_edge(network, row) for row in rows]
            if lengths is not None:
                given = with_given_lengths(network, given, listed(lengths, "lengths"))
            edits = PairEdits(network, [edge[:2] for edge in given])
            for edge in given:
                edits.add(edge)
            return self._apply(edits)

    def remove_edges(self, pairs: Iterable[Sequence[Any]]) -> int:
        """Remove the edges between `pairs` of (source, target), and count those that changed.

        Parallel edges all go. In a directed graph only the way from source to target does.
        Vertices stay, and so do their targets. A pair that has no edge is skipped.

        Raises InUseError if a target lies on an edge that would go. Then nothing has changed.

        >>> roads.remove_edges([("Perth", "Wick")])
        1
        >>> roads.distance("Ayr", "Wick") is None
        True
        """
        rows = listed_rows(pairs, "pairs", (2,), "(source, target)")
        with self._state.lock:
            network = self._state.changeable().network
            converted = (tuple(as_id(end, network.vertices.type) for end in row) for row in rows)
            edits = PairEdits(network, [cast(Pair, ends) for ends in converted if None not in ends])
            for ends in edits.pairs:
                edits.remove(ends)
            self._refuse_targets_on(edits.removed_ids())
            return self._apply(edits)

    def add_vertices(self, ids: Iterable[Id]) -> int:
        """Add the vertices `ids`, with no edges, and count those that were new.

        Raises InputError for an id of the wrong type. Then nothing has changed.

        >>> roads.add_vertices(["Ayr", "Skye"])
        1
        """
        given = listed(ids, "ids")
        with self._state.lock:
            dynamic = self._state.changeable()
            vertices = dynamic.network.vertices
            distinct = dict.fromkeys(map(vertices.checked, given))
            new = [vertex for vertex in distinct if vertices.find(vertex) == UNKNOWN]
            if new:
                with self._state.changing():
                    dynamic.add_vertices(new)
            return len(new)

    def remove_vertices(self, ids: Iterable[Id]) -> int:
        """Remove the vertices `ids` with their edges, and count those that were in the graph.

        The targets at those vertices and on those edges go too, from every set. Afterwards the
        oracle saves and pickles no trace of them, and an id may be added again. Each call copies
        the graph, so remove many vertices in one.

        >>> roads.remove_vertices(["Oban", "Paris"])
        1
        >>> roads.distance("Ayr", "Perth"), roads.members("shops")
        (None, {'Ayr': 'Ayr', 'Wick': 'Wick'})
        """
        given = listed(ids, "ids")
        with self._state.lock:
            vertices = self._state.changeable().network.vertices
            if gone := vertices.ids(vertices.known_slots(given)):
                self.report = self.report and _without_mentions(self.report, gone)
                self._state.remove_vertices(gone)
            return len(gone)

    def _apply(self, edits: PairEdits) -> int:
        if edits.is_empty:
            return 0
        with self._state.changing() as dynamic:
            dynamic.replace_pairs(edits.pairs, edits.rows())
        return edits.count_changed()

    def _refuse_targets_on(self, edges: set[int]) -> None:
        named = [self._state.latest.sets[name] for name in sorted(self._state.latest.sets)]
        for targets in (*named, *(ad_hoc.latest for ad_hoc in self._state.ad_hoc_sets)):
            name, at_risk = targets.name, edges and targets.has_edge_targets
            for target, place in targets.members.places.items() if at_risk else ():
                if isinstance(place, OnEdge) and place.edge in edges:
                    raise InUseError(
                        f'target "{target}" of the set "{name}" lies on edge {place.edge}. '
                        "Move or remove the target, and then remove the edge."
                    )


def _without_mentions(report: LoadReport, ids: Sequence[Id]) -> LoadReport:
    """Leave out each fact and notice that may quote one of `ids`."""
    texts = list(map(str, ids))

    def is_clean(line: str) -> bool:
        return not any(text in line for text in texts)

    facts = tuple(fact for fact in report.facts if is_clean(fact[1]))
    return replace(report, facts=facts, notices=tuple(filter(is_clean, report.notices)))
