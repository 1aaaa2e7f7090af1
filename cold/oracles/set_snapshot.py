"""One state of a target set on one snapshot of its graph, and the queries of every such set."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cold.api.answers import AnswerRows
from cold.api.arguments import just_above
from cold.api.batches import Places, has_edge_places
from cold.api.protocols import Neighbor
from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.graph.ids import Id, unknown_vertex
from cold.graph.places import OnEdge, Place
from cold.graph.scale import LONGEST_DISTANCE
from cold.oracles.backend import EVERY
from cold.oracles.filters import PassingIds
from cold.oracles.graph_snapshot import GraphSnapshot
from cold.oracles.members import Members
from cold.oracles.units import integer_range


@dataclass(frozen=True, eq=False)
class SetSnapshot(ABC):
    """A target set that never changes. It checks what depends on the set, and trusts the rest."""

    name: str
    on: GraphSnapshot

    @property
    @abstractmethod
    def options(self) -> SetOptions: ...

    @property
    @abstractmethod
    def members(self) -> Members:
        """All targets. Unlike the four members below, this may take time in the set's size."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    @abstractmethod
    def has_edge_targets(self) -> bool: ...

    @abstractmethod
    def place_of(self, target: Id) -> Place | None: ...

    @abstractmethod
    def name_of(self, target: Id) -> str | None: ...

    @abstractmethod
    def changed(
        self, added: Mapping[Id, Place], removed: Collection[Id], names: Mapping[Id, str]
    ) -> Self:
        """The set after an update. An added id that is in the set moves.

        `names` has those of the added targets. One that it lacks has no name afterwards.
        """

    @abstractmethod
    def _nearest(
        self, source: Place, k: int, low: int, high: int, among: PassingIds
    ) -> list[Neighbor]:
        """The bounds are in edge units if the source or a target is on an edge, and may cross."""

    @property
    def spec(self) -> TargetSetSpec:
        return TargetSetSpec(self.name, self.options, self.members.places, names=self.members.names)

    def one_to_many(self, source: Place | None) -> list[Neighbor]:
        return self.knn(source, EVERY)

    def knn(self, source: Place | None, k: int, among: PassingIds = None) -> list[Neighbor]:
        return [] if source is None else self._nearest(source, k, 0, LONGEST_DISTANCE, among)

    def top_k_range(
        self, source: Place | None, k: int, low: float, high: float, among: PassingIds = None
    ) -> list[Neighbor]:
        edge_units = self.has_edge_targets or isinstance(source, OnEdge)
        bounds = integer_range(low, high, self.on.graph.scale, edge_units)
        return [] if source is None else self._nearest(source, k, *bounds, among)

    def within(
        self, source: Place | None, radius: float, among: PassingIds = None
    ) -> list[Neighbor]:
        return self.top_k_range(source, EVERY, 0, just_above(radius), among)

    def batch(self, query: str, arguments: tuple[Any, ...], sources: Places) -> AnswerRows:
        """Answer the method called `query` for each source, with further `arguments`."""
        ask, graph = getattr(self, query), self.on.graph
        places = sources.tolist() if isinstance(sources, np.ndarray) else sources
        if any(place is None for place in places):
            raise unknown_vertex(None)
        answers = [ask(place, *arguments) for place in places]
        rows = [row for rows in answers for row in rows]
        floats = graph.scale.decimals or self.has_edge_targets or has_edge_places(sources)
        return AnswerRows(
            np.arange(len(answers)).repeat(list(map(len, answers))),
            np.fromiter((row.target for row in rows), graph.ids.values.dtype),
            np.fromiter((row.distance for row in rows), np.float64 if floats else np.int64),
        )
