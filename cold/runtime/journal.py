"""Undoing a change that did not finish."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Journal:
    """The steps that undo the change in progress. Each is noted before what it undoes is done.

    A step may run twice, or without its change, so an interrupted rollback can simply go on.
    """

    def __init__(self) -> None:
        self._steps: list[Callable[[], object]] = []

    def note(self, undo: Callable[[], object]) -> None:
        self._steps.append(undo)

    def keep_attributes(self, owner: object) -> None:
        """Note how to give `owner` back the attributes that it has now."""
        attributes = dict(vars(owner))
        self.note(lambda: vars(owner).update(attributes))

    @contextmanager
    def change(self) -> Iterator[None]:
        """Keep what the block does if it ends well, and otherwise undo it."""
        self.roll_back()
        try:
            yield
            self._steps = []
        finally:
            self.roll_back()

    def roll_back(self) -> None:
        while self._steps:
            self._steps[-1]()
            self._steps.pop()
