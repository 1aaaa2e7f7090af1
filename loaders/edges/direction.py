"""Whether a graph is directed, and which ways of each row are open."""

import dataclasses
from typing import NamedTuple

import numpy as np

from cold.graph.edges import EdgeList
from cold.loaders.columns.directions import ChosenFlagReader
from cold.loaders.columns.heading import Roles
from cold.loaders.columns.one_way_flags import FlagReader, Way, Ways
from cold.loaders.context import ReadContext, RowError, counted, shown
from cold.loaders.edges.ways_back import both_ways, listed_lengths_back, listed_ways_back, pair_keys
from cold.loaders.text.cells import Batch
from cold.runtime.notices import flag


class Direction(NamedTuple):
    """What an input says about its direction."""

    directed: bool = False
    reason: str = "nothing declares a direction"
    is_symmetric: bool = False
    """Whether a row stands for both ways even if the user asks for a directed graph."""


UNDECLARED = Direction()


def declared(directed: bool) -> Direction:
    return Direction(directed, "as the input declares")


class DirectionReader:
    """Decides direction from the user's option, the costs, the flags and the format, in turn."""

    def __init__(self, context: ReadContext, roles: Roles) -> None:
        self._context = context
        self._roles = roles
        self._asked = context.options.get("directed")
        self._chosen = context.options.get("direction")
        self._flags: FlagReader | None = None
        if roles.type is not None and self._chosen is not None:
            self._flags = ChosenFlagReader(context, roles.name(roles.type), self._chosen)
        elif roles.type is not None:
            self._flags = FlagReader(context, roles.name(roles.type))

    def add(self, batch: Batch) -> None:
        if self._flags and self._roles.type is not None:
            try:
                self._flags.add(batch.columns[self._roles.type])
            except RowError:
                if not self._give_up_flags():
                    raise

    def finish(self, edges: EdgeList, direction: Direction) -> EdgeList:
        """`edges` with their direction, and with a negative weight for each way that is closed."""
        ways = self._ways() if len(edges.sources) else None
        if edges.reverse_weights is not None:
            direction = Direction(True, "each way has its own cost")
            if ways is not None and self._asked is not False:
                self._notice_overruled_flags(edges, ways)
        elif ways is not None:
            edges, direction = self._flagged(edges, ways, direction)
        is_open = self._asked is None and not (direction.directed or direction.is_symmetric)
        if is_open and _lengths_differ(edges):
            direction = Direction(True, "each way has its own length")
            edges = _with_ways(edges, np.full(len(edges.sources), Way.BOTH, dtype=np.int8))
        if direction.is_symmetric and self._asked and edges.reverse_weights is None:
            edges = _with_ways(edges, np.full(len(edges.sources), Way.BOTH, dtype=np.int8))
        directed = direction.directed if self._asked is None else bool(self._asked)
        reason = direction.reason if self._asked is None else "as asked"
        self._context.facts["direction"] = f"{'directed' if directed else 'undirected'} ({reason})"
        if direction is UNDECLARED and self._asked is None:
            self._context.direction_is_assumed = True
            if ":START_ID" in self._roles.name(self._roles.source).upper():
                notice_undirected(self._context, "Neo4j's relationships have a direction")
        return dataclasses.replace(edges, directed=directed)

    def _ways(self) -> Ways | None:
        try:
            ways = self._flags.finish() if self._flags else None
        except RowError as error:
            if self._give_up_flags():
                return None
            raise self._context.error(str(error)) from None
        if self._flags:
            self._context.spelling = self._context.spelling._replace(flags=self._flags.spellings)
        return ways

    def _give_up_flags(self) -> bool:
        """Go on without flags that cannot be read, if something else settles the direction."""
        if self._chosen is not None:
            return False
        assert self._flags
        earlier = self._context.earlier
        have_counted = earlier and earlier.flags and (self._asked or self._flags.has(Way.NEITHER))
        if (self._asked is None or have_counted) and not self._roles.has_costs_both_ways:
            return False
        if self._asked and not self._roles.has_costs_both_ways:
            self._context.notices.append(
                f"Every row is one-way, since some values in {self._label} do not say which ways "
                "are open. To have them count, write them as yes or no."
            )
        self._flags = None
        return True

    @property
    def _label(self) -> str:
        return shown(self._roles.name(self._roles.type))

    def _flagged(
        self, edges: EdgeList, ways: Ways, direction: Direction
    ) -> tuple[EdgeList, Direction]:
        assert self._flags
        if (ways == Way.NEITHER).any():
            weights = 1 if edges.weights is None else edges.weights
            edges = dataclasses.replace(edges, weights=np.where(ways == Way.NEITHER, -1, weights))
        if self._asked is False or (ways == Way.UNSAID).any():
            return edges, direction
        self._context.notices += self._flags.notices()
        two_way = int(np.count_nonzero(ways == Way.BOTH))
        has_one_way = self._flags.has(Way.ALONG, Way.BACK)
        mixed = Direction(True, f"{two_way:,} of the edges go both ways")
        if (ways == Way.ALONG).all():
            return edges, direction._replace(directed=True, reason=declared(True).reason)
        if self._flags.kind.is_edge_type:
            return (_with_ways(edges, ways), mixed) if has_one_way else (edges, declared(False))
        opened = self._with_listed_ways_back(_with_ways(edges, ways), ways)
        is_symmetric = np.array_equal(opened.weights, opened.reverse_weights)  # type: ignore[arg-type]
        if is_symmetric and not (self._asked or direction.directed or _lengths_differ(opened)):
            return edges, declared(False)
        return opened, mixed

    def _with_listed_ways_back(self, edges: EdgeList, ways: Ways) -> EdgeList:
        """Give a two-way row's way back the weight of the two-way row that lists it, if any."""
        assert edges.weights is not None
        assert edges.reverse_weights is not None
        two_way = ways == Way.BOTH
        # A closed way back must stay closed, and must lose to an open one beside it.
        lengths = np.where(edges.weights < 0, np.inf, edges.weights)
        open_ways = dataclasses.replace(edges, weights=lengths)
        reverse_weights = edges.reverse_weights
        if edges.lengths is not None and edges.reverse_lengths is None:
            listed = listed_lengths_back(open_ways, two_way, self._context.layer)
            edges = dataclasses.replace(edges, reverse_lengths=listed)
        rows, along, back = listed_ways_back(open_ways, two_way, self._context.layer)
        unequal = along != back
        if not unequal.any():
            return edges
        rows, along, back = rows[unequal], along[unequal], back[unequal]
        reverse_weights[rows] = np.where(np.isinf(back), -1, back)
        ends = edges.sources[two_way], edges.targets[two_way]
        if not np.array_equal(np.sort(pair_keys(*ends)), np.sort(pair_keys(*ends[::-1]))):
            first = rows.argmin()
            self._context.notices.append(
                "Some two-way rows are listed both ways, and each way keeps its own weight: "
                f"{both_ways(edges, rows[first], along[first], back[first])}. "
                "If they are separate edges, list them in the same direction."
            )
        return edges

    def _notice_overruled_flags(self, edges: EdgeList, ways: Ways) -> None:
        assert edges.weights is not None
        assert edges.reverse_weights is not None
        both_open = (edges.weights >= 0) & (edges.reverse_weights >= 0)
        if count := np.count_nonzero(both_open & (ways < Way.BOTH)):
            self._context.notices.append(
                f"{self._label} closes a way in {counted(int(count), 'row')} whose costs leave "
                "both open, and the costs count. To close a way, make its cost negative."
            )


def notice_undirected(context: ReadContext, hint: str) -> None:
    context.notices.append(
        f"{hint}, but an edge list is read as undirected. Pass {flag('directed')} to follow edges "
        "one way."
    )


def _lengths_differ(edges: EdgeList) -> bool:
    """Whether some row has two lengths that could both count."""
    along, back = edges.lengths, edges.reverse_lengths
    if along is None or back is None:
        return False
    return bool(((along != back) & (along >= 0) & (back >= 0)).any())


def _with_ways(edges: EdgeList, ways: Ways) -> EdgeList:
    weights = np.ones(len(ways), dtype=np.int64) if edges.weights is None else edges.weights
    along, back = (np.where(ways & way, weights, -1) for way in (Way.ALONG, Way.BACK))
    return dataclasses.replace(edges, weights=along, reverse_weights=back)
