"""A saved oracle as a pickle names it: by its path, and by what the file held when opened."""

import functools
import os
from pathlib import Path
from typing import NamedTuple

from cold.api.set_spec import TargetSetSpec
from cold.errors import InputError
from cold.graph.adjacency import Graph
from cold.labels.labels import Labels
from cold.oracles.label.saved import read_oracle

_TRAILER = 4


class SavedFile(NamedTuple):
    path: Path
    stamp: tuple[int, bytes] | None
    """Its size and its checksum; None if it cannot be read."""

    @classmethod
    def at(cls, path: Path) -> "SavedFile":
        try:
            with path.open("rb") as file:
                return cls(path.resolve(), (file.seek(-_TRAILER, os.SEEK_END), file.read()))
        except OSError:
            return cls(path, None)

    def is_unchanged(self) -> bool:
        return self.stamp is not None and SavedFile.at(self.path).stamp == self.stamp


class OpenedFile(NamedTuple):
    """A file, and what was read from it."""

    file: SavedFile
    graph: Graph
    labels: Labels
    sets: list[TargetSetSpec]


def open_file(path: Path) -> OpenedFile:
    """Stamp the file first: if it is replaced in between, a pickle will find it changed."""
    return OpenedFile(SavedFile.at(path), *read_oracle(path))


@functools.lru_cache(maxsize=2)
def reopen_file(file: SavedFile) -> OpenedFile:
    """Cached, since a pool sends the oracle with each task, and opening checks the whole file."""
    opened = open_file(file.path)
    if not file.is_unchanged():
        raise InputError(
            f"{file.path} has changed since the oracle in this pickle was opened from it. "
            "Restore the file, or open it with LabelOracle.open."
        )
    return opened
