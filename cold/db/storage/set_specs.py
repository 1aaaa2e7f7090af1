"""Target sets as users gave them, apart from any labels: what a replacement carries over."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from cold.db.connection.driver import Connection, query, quoted
from cold.errors import InUseError, UnknownEdgeError, UnknownVertexError
from cold.graph.adjacency import Graph
from cold.graph.ids import Id, as_id
from cold.graph.places import OnEdge, Place, locate

_NAMED_AT_MOST = 5


class TargetSetSpec(NamedTuple):
    name: str
    kmax: int
    farthest: bool
    members: dict[Id, Place]
    """By ascending id."""

    @property
    def has_edge_targets(self) -> bool:
        return any(isinstance(place, OnEdge) for place in self.members.values())


def read_sets(
    connection: Connection, graph_name: str, name: str | None = None
) -> list[TargetSetSpec]:
    """All sets of a graph, or the one of that name if it exists."""
    rows = query(
        connection,
        "SELECT name, kmax, farthest, t.id, vertex, edge, fraction "
        f"FROM {quoted(graph_name, 'target_sets')} AS s "
        f"LEFT JOIN {quoted(graph_name, 'targets')} AS t ON t.target_set = s.id "
        "WHERE $1::text IS NULL OR name = $1",
        name,
    )
    sets: dict[str, TargetSetSpec] = {}
    for set_name, kmax, farthest, target, vertex, edge, fraction in rows:
        given = sets.setdefault(set_name, TargetSetSpec(set_name, kmax, farthest, {}))
        if target is not None:
            given.members[target] = vertex if edge is None else OnEdge(edge, fraction)
    return [
        one._replace(members=dict(sorted(one.members.items()))) for one in sorted(sets.values())
    ]


def carry_over(
    stored: Iterable[TargetSetSpec], own: Sequence[TargetSetSpec], graph: Graph, drop_lost: bool
) -> tuple[list[TargetSetSpec], list[str]]:
    """The sets on a new graph, and a notice for each that had to drop targets.

    Its `own` sets take the place of stored ones of the same name.
    """
    carried, notices, replaced = [], [], {given.name for given in own}
    for given in (one for one in stored if one.name not in replaced):
        kept, lost = {}, []
        for target, place in given.members.items():
            if member := _on(graph, target, place):
                kept[member[0]] = member[1]
            else:
                lost.append(target)
        if lost:
            named = ", ".join(f'"{target}"' for target in lost[:_NAMED_AT_MOST])
            named += ", ..." * (len(lost) > _NAMED_AT_MOST)
            finding = f'{len(lost):,} of the targets in set "{given.name}" ({named})'
            if not drop_lost:
                raise InUseError(
                    f"the new graph has no place for {finding}. The old graph is unchanged. "
                    "Remove or move them first, or pass --drop-lost-targets."
                )
            notices.append(f"Dropped {finding}: the new graph has no place for them.")
        carried.append(given._replace(members=dict(sorted(kept.items()))))
    return [*carried, *own], notices


def _on(graph: Graph, target: Id, place: Place) -> tuple[Id, Place] | None:
    """The target with ids of the graph's type, if the graph has its place."""
    new_id = as_id(target, graph.ids.type)
    new_place = place if isinstance(place, OnEdge) else as_id(place, graph.ids.type)
    if new_id is not None and new_place is not None:
        with suppress(UnknownVertexError, UnknownEdgeError):
            locate(graph, new_place)
            return new_id, new_place
    return None
