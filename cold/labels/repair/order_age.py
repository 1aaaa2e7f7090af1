"""Deciding when to find out whether a fresh order would give smaller labels."""

from typing import NamedTuple

WORTH_ORDERING = 1.25
"""Labels this many times the size of fresh ones are replaced by those."""

_LEAST_GROWTH = 1.1
_SHARE_OF_ARCS = 0.5
_FEW_ARCS = 1000
_FEW_ENTRIES = 5000


class OrderAge(NamedTuple):
    """When the order is next compared with a fresh one, which costs a labelling.

    That is when the labels have grown enough to be a quarter too large, or when half as many arcs
    as there were have come or gone, since fresh labels may have shrunk. Small graphs are let be.
    """

    entry_limit: int
    arcs_left: int

    @classmethod
    def after_comparing(cls, entries: int, fresh_entries: int, arcs: int) -> "OrderAge":
        limit = max(WORTH_ORDERING * fresh_entries, _LEAST_GROWTH * entries, _FEW_ENTRIES)
        return cls(int(limit), max(int(_SHARE_OF_ARCS * arcs), _FEW_ARCS))

    def older(self, arcs: int) -> "OrderAge":
        """The age after so many arcs have come or gone."""
        return OrderAge(self.entry_limit, self.arcs_left - arcs)

    def with_second_side(self) -> "OrderAge":
        """The age once backward labels are kept apart, which doubles the entries in any order."""
        return OrderAge(2 * self.entry_limit, self.arcs_left)

    def is_due(self, entries: int) -> bool:
        return entries > self.entry_limit or self.arcs_left < 0


def needs_new_order(arcs_before: int, came_or_went: int) -> bool:
    """Tell whether one change is so large that the old order is not worth a labelling."""
    return came_or_went > max(_SHARE_OF_ARCS * arcs_before, _FEW_ARCS)
