"""The targets of a set, and their places."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.api.names import names_of
from cold.graph.adjacency import Graph
from cold.graph.arrays import Int32s, Int64s
from cold.graph.ids import Id
from cold.graph.places import OnEdge, Place, Position, locate
from cold.targets.index import slots_by_edge
from cold.targets.lists import AccessVertices


@dataclass(frozen=True, eq=False)
class Members:
    """The targets of a set at one moment, by ascending id. A target's slot is its index here."""

    graph: Graph
    places: dict[Id, Place]
    positions: list[Position]
    names: Mapping[Id, str] = field(default_factory=dict)

    @classmethod
    def locate(cls, graph: Graph, places: dict[Id, Place], names: Mapping[Id, str]) -> "Members":
        """The members that `check_members` returned."""
        return cls(graph, places, [locate(graph, place) for place in places.values()], names)

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def ids(self) -> NDArray[Any]:
        """The id in each slot."""
        return np.fromiter(self.places, dtype=self.graph.ids.values.dtype, count=len(self))

    @cached_property
    def vertices(self) -> Int32s:
        """The vertex number in each slot, if no target is on an edge."""
        return np.array([position.exits[0].vertex for position in self.positions], dtype=np.int32)

    @cached_property
    def has_edge_targets(self) -> bool:
        """Whether a target is on an edge, so that the set measures in edge units."""
        return any(isinstance(place, OnEdge) for place in self.places.values())

    @cached_property
    def unit(self) -> int:
        """How many of the set's units make one of the graph's."""
        return self.graph.scale.edge_unit if self.has_edge_targets else 1

    @cached_property
    def to_edge_units(self) -> int:
        """How many edge units make one of the set's."""
        return self.graph.scale.edge_unit // self.unit

    @cached_property
    def on_edge(self) -> dict[int, list[int]]:
        """The slots of the targets inside each edge that has any."""
        return slots_by_edge(self.positions)

    @cached_property
    def entrances(self) -> AccessVertices:
        return AccessVertices.of_places(position.entrances for position in self.positions)

    def changed(
        self, added: Mapping[Id, Place], removed: Collection[Id], names: Mapping[Id, str]
    ) -> "Members":
        """The members after an update, as in `SetSnapshot.changed`."""
        positions = dict(zip(self.places, self.positions, strict=True))
        positions.update((target, locate(self.graph, place)) for target, place in added.items())
        places = {**self.places, **added}
        ids = sorted(target for target in places if target not in removed)
        kept = {target: name for target, name in self.names.items() if target not in added}
        names = names_of(ids, {**kept, **names})
        return Members(self.graph, {i: places[i] for i in ids}, [positions[i] for i in ids], names)

    def slots_in(self, other: "Members") -> Int64s:
        """For each slot, where `other` has the same target at the same place, or else -1."""
        slots = {member: slot for slot, member in enumerate(other.places.items())}
        return np.array([slots.get(member, -1) for member in self.places.items()], dtype=np.int64)
