"""A target set as its user gave it, apart from any labels."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from cold.api.protocols import FARTHEST_BY_DEFAULT_UP_TO
from cold.api.stand_ins import taken_apart
from cold.graph.ids import Id
from cold.graph.places import OnEdge, Place, Point, Snapped


class SetOptions(NamedTuple):
    """What a target set is prepared for."""

    kmax: int
    farthest: bool | None = None
    """Whether for `rkfn`. None is the default: yes, until the set outgrows that."""

    precompute: bool = False
    inbound: bool = False
    """Whether the set lives on the reversed graph."""

    moving: bool = False
    """Whether a change is to be cheap. Such a set has no reverse queries, nor `farthest`."""

    @property
    def has_farthest(self) -> bool:
        return self.farthest is not False

    def at_size(self, size: int) -> "SetOptions":
        """The options of a set that has been created with, or has grown to, so many targets."""
        outgrown = self.farthest is None and size > FARTHEST_BY_DEFAULT_UP_TO
        return self._replace(farthest=False) if outgrown else self


class TargetSetSpec(NamedTuple):
    """All that is needed to prepare a set again, on another engine or another graph."""

    name: str
    options: SetOptions
    members: dict[Id, Place]
    """By ascending id."""

    is_tracked: bool = False
    """Whether it mirrors a table, and so leaves out a target that has lost its place."""

    names: Mapping[Id, str] = {}
    """Of the members that have one, by ascending id."""

    @property
    def has_edge_targets(self) -> bool:
        return any(isinstance(place, OnEdge) for place in self.members.values())

    def without(self, places: Container[Place]) -> "TargetSetSpec":
        """The set without its targets at those places."""
        return self.with_members({id: p for id, p in self.members.items() if p not in places})

    def with_members(self, members: dict[Id, Place]) -> "TargetSetSpec":
        """The set with these targets. Those that it had keep their names."""
        names = {id: name for id, name in self.names.items() if id in members}
        return self._replace(members=members, names=names)


def some_targets(ids: Sequence[Id], names: Mapping[Id, str]) -> str:
    """The first few of `ids` for a message, each with its name if it has one."""
    return ", ".join(called(id, names) for id in ids[:5]) + ", ..." * (len(ids) > 5)


def called(target: Id, names: Mapping[Id, str]) -> str:
    """A target for a message. A stand-in gives way to the id that its file had."""
    name, id = names.get(target, ""), str(target)
    name, id = taken_apart(id, name) or (name, id)
    return f'"{id}"' if name in ("", id) else f'"{id}" named "{name}"'


def points_of(members: Mapping[Id, Place]) -> dict[Id, Point]:
    """Where the targets that were snapped really are."""
    return {id: place.point for id, place in members.items() if isinstance(place, Snapped)}
