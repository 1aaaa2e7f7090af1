"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with a stage's name, the units done, and the units in all when they are known."""


def silent(stage: str, done: int, total: int | None) -> None:
    """The `Progress` that shows nothing."""
