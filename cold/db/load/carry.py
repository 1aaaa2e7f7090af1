"""Carrying target sets over to the graph that replaces theirs."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from cold.api.set_spec import TargetSetSpec, some_targets
from cold.errors import InUseError, UnknownEdgeError, UnknownVertexError
from cold.geo.resnapping import snapped_again
from cold.graph.adjacency import Graph
from cold.graph.ids import Id, as_id
from cold.graph.places import OnEdge, Place, locate


def carry_over(
    stored: Iterable[TargetSetSpec], own: Sequence[TargetSetSpec], graph: Graph, drop_lost: bool
) -> tuple[list[TargetSetSpec], list[str]]:
    """The sets on a new graph, and a notice for each that had to drop or move targets.

    Its `own` sets take the place of stored ones of the same name, unless those track a table.
    """
    notices: list[str] = []
    stored = list(stored)
    tracked = {given.name for given in stored if given.is_tracked}
    notices += (
        f'Target set "{given.name}" tracks a table, so the oracle\'s own was not stored.'
        for given in own
        if given.name in tracked
    )
    own = [given for given in own if given.name not in tracked]
    carried, replaced = [], {given.name for given in own}
    for given in (one for one in stored if one.name not in replaced):
        kept, names, lost = {}, {}, []
        for target, place in snapped_again(graph, given, notices).items():
            if place is not None and (member := _on(graph, target, place)):
                kept[member[0]] = member[1]
                if target in given.names:
                    names[member[0]] = given.names[target]
            else:
                lost.append(target)
        if lost and not given.is_tracked:
            notices.append(lost_targets(given.name, lost, drop_lost, given.names))
        kept, names = dict(sorted(kept.items())), dict(sorted(names.items()))
        carried.append(given._replace(members=kept, names=names))
    return [*carried, *own], notices


def lost_targets(
    set_name: str, lost: Sequence[Id], drop_lost: bool, names: Mapping[Id, str]
) -> str:
    """The notice that targets without a place were dropped, or an error if they may not be."""
    finding = f'{len(lost):,} of the targets in set "{set_name}" ({some_targets(lost, names)})'
    if not drop_lost:
        raise InUseError(
            f"the new graph has no place for {finding}. The old graph is unchanged. "
            "Remove or move them first, or pass --drop-lost-targets."
        )
    return f"Dropped {finding}: the new graph has no place for them."


def _on(graph: Graph, target: Id, place: Place) -> tuple[Id, Place] | None:
    """The target with ids of the graph's type, if the graph has its place."""
    new_id = as_id(target, graph.ids.type)
    new_place = place if isinstance(place, OnEdge) else as_id(place, graph.ids.type)
    if new_id is not None and new_place is not None:
        with suppress(UnknownVertexError, UnknownEdgeError):
            locate(graph, new_place)
            return new_id, new_place
    return None
