"""The second cost along shortest paths, on any engine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from cold.api.arguments import check_pairs
from cold.api.batches import Places, kept_places, listed_places, skips
from cold.api.protocols import Distance, Missing, Oracle, Routes, documented_by
from cold.graph.places import Place
from cold.runtime.lazy import np

if TYPE_CHECKING:
    from cold.graph.arrays import Flags
    from cold.graph.route_joins import BestRoutes, Trips
    from cold.graph.scale import Scale


class FoundRoutes(NamedTuple):
    """An engine's answer, in integers."""

    trips: Trips
    best: BestRoutes
    scale: Scale
    length_scale: Scale

    def shown(self) -> Routes:
        return Routes(*map(self.trips.shown, self.best, (self.scale, self.length_scale)))


@documented_by(Oracle)
class RouteQueries(ABC):
    """The `route_` methods of a graph. They check their arguments, and call `_routes`."""

    @abstractmethod
    def _routes(self, sources: Places, targets: Places, paired: bool) -> FoundRoutes: ...

    @abstractmethod
    def _known(self, places: Places) -> Flags: ...

    def route_length(self, source: Place | None, target: Place | None) -> Distance | None:
        from cold.graph.arrays import UNREACHED

        if source is None or target is None:
            return None
        trips, best, _, scale = self._routes([source], [target], paired=True)
        length = int(best.lengths[0])
        return None if length >= UNREACHED else scale.unscale(length, trips.in_edge_units)

    def route_pairs(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Routes:
        froms, tos = listed_places(sources, "sources"), listed_places(targets, "targets")
        check_pairs(len(froms), len(tos))
        if not skips(missing):
            return self._routes(froms, tos, paired=True).shown()
        found, kept = np.full((2, len(froms)), np.nan), self._known(froms) & self._known(tos)
        found[:, kept] = self.route_pairs(kept_places(froms, kept), kept_places(tos, kept))
        return Routes(*found)

    def route_matrix(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Routes:
        froms, tos = listed_places(sources, "sources"), listed_places(targets, "targets")
        if not skips(missing):
            return self._routes(froms, tos, paired=False).shown()
        rows, columns = self._known(froms), self._known(tos)
        found = Routes(*np.full((2, len(froms), len(tos)), np.nan))
        known = self.route_matrix(kept_places(froms, rows), kept_places(tos, columns))
        for whole, part in zip(found, known, strict=True):
            whole[np.ix_(rows, columns)] = part
        return found
