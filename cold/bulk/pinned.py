"""An engine held at one version of its graph, so that all blocks of a job agree."""

import pickle
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, Protocol

from cold.api.batches import Places
from cold.graph.arrays import Flags
from cold.graph.ids import IdType


class Pinned(Protocol):
    """An oracle or a target set that answers as it did when it was pinned, or else raises."""

    id_type: IdType
    has_whole_distances: bool
    """Between vertices."""

    has_whole_lengths: bool | None
    """The same, or None without a second cost."""

    questions_at_once: int
    """About as many sources or pairs as it answers in a few seconds at most."""

    def known(self, places: Places) -> Flags:
        """Whether the graph has each of `places`."""

    def call(self, method: str, *arguments: object, **options: object) -> Any:
        """Call a method of the oracle or the set."""

    def for_workers(self) -> bytes:
        """Pickle it for other processes. After that, this one holds nothing on a server."""


@contextmanager
def pinning(owner: Any, for_workers: bool) -> Iterator[Pinned]:
    """Pin an oracle or a target set of any engine."""
    if hasattr(owner, "_pinned"):
        yield _PinnedInMemory(owner, for_workers)
        return
    from cold.db.client.pinned import PinnedGraph

    with closing(PinnedGraph(owner)) as pinned:
        yield pinned


class _PinnedInMemory:
    """An oracle or a set that keeps asking one snapshot."""

    def __init__(self, owner: Any, for_workers: bool = False) -> None:
        from cold.oracles.search.snapshot import SearchSnapshot

        with owner._state.lock:
            self._owner = owner._pinned()
            self._pickle = pickle.dumps(_Unpinned(owner)) if for_workers else b""
        self._snapshot = self._owner._state.snapshot().graph
        self.id_type: IdType = self._snapshot.graph.ids.type
        self.has_whole_distances = not self._snapshot.graph.scale.decimals
        lengths = self._snapshot.graph.lengths
        self.has_whole_lengths = None if lengths is None else not lengths.scale.decimals
        self.questions_at_once = 500 if isinstance(self._snapshot, SearchSnapshot) else 100_000

    def known(self, places: Places) -> Flags:
        known: Flags = self._snapshot.known(places)
        return known

    def call(self, method: str, *arguments: object, **options: object) -> Any:
        return getattr(self._owner, method)(*arguments, **options)

    def for_workers(self) -> bytes:
        pickled, self._pickle = self._pickle, b""
        return pickled


class _Unpinned:
    """Travels as the oracle or the set does, and is pinned on arrival."""

    def __init__(self, owner: object) -> None:
        self._owner = owner

    def __reduce__(self) -> tuple[object, ...]:
        return _PinnedInMemory, (self._owner,)
