"""Hub labels in memory: answers in microseconds, with no database."""

import contextlib
import os
import pickle
import time
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self, Unpack

from cold.api.arguments import check_limit
from cold.api.report import LoadReport
from cold.api.set_spec import TargetSetSpec
from cold.errors import InvalidArgumentError
from cold.graph.adjacency import Graph
from cold.graph.units import unit_named
from cold.labels.construction.by_length import with_lengths
from cold.labels.construction.labelling import build_labels
from cold.labels.labels import Labels, Order
from cold.loaders.options import ReadOptions
from cold.loaders.sources.building import build_graph, refuse_options
from cold.oracles.base import MemoryOracle
from cold.oracles.label.array_file import is_array_file, translate_format_errors
from cold.oracles.label.reference import SavedFile, open_file, reopen_file
from cold.oracles.label.saved import labels_fit, write_oracle
from cold.oracles.label.snapshot import LabelSnapshot, Limits
from cold.oracles.target_set import MemoryTargetSet
from cold.runtime.progress import Progress, silent


class LabelTargetSet(MemoryTargetSet):
    """A `cold.TargetSet` of a `LabelOracle`.

    Batches of vertices run on all cores. With `among` or a source on an edge, they go one by one.
    """


class LabelOracle(MemoryOracle[LabelSnapshot, LabelTargetSet]):
    """A `cold.Oracle` that labels a graph once and keeps the labels in memory.

    It is the fastest engine for many queries. Threads may share it. It can be pickled, and then an
    oracle that was opened from a file travels as a reference to that file.

    Args:
        source: A graph file, the path of a saved oracle, or a Python object: a NetworkX or igraph
            graph, a data frame, a sparse matrix, or pairs or triples.
        order: How to rank hubs: "auto", "degree", "contraction" or "sampled". It decides the size
            of the labels, and never an answer.
        compact: Whether to keep no label that follows from a few others. That takes a fraction of
            the memory, and queries take longer.
        threads: The most cores that labelling, target sets and batches use. By default all.
        max_memory: The most bytes that labelling uses. By default most of the free memory.
        progress: Called with a stage's name, the units done, and the units in all or None.
        options: How to read the source, such as `directed=True` or `weight="km"`.
            `help("cold.loaders.ReadOptions")` lists them.

    Raises InputError if the source cannot be read as a graph, and MemoryLimitError if the labels
    outgrow `max_memory`. Each guess about the input is a ColdWarning.

    `report` tells how the graph was read; it is None after `open`, `from_labels` or `to_memory`.
    `graph` and `labels` are the arrays that `from_labels` takes.

    >>> roads = cold.LabelOracle([("Ayr", "Oban", 190), ("Oban", "Perth", 150)])
    >>> roads.distance("Ayr", "Perth")
    340
    """

    _set_type = LabelTargetSet

    def __init__(
        self,
        source: Any,
        *,
        order: Order = "auto",
        compact: bool = False,
        threads: int | None = None,
        max_memory: int | None = None,
        progress: Progress = silent,
        **options: Unpack[ReadOptions],
    ) -> None:
        began, limits = time.perf_counter(), Limits(threads, max_memory)
        if path := _saved_at(source):
            unit = options.pop("unit", None)
            refuse_options(
                order=None if order == "auto" else order, compact=compact or None, **options
            )
            self._open(path, limits, unit)
            seconds = {"reading": time.perf_counter() - began}
            self.report = LoadReport((("format", "saved oracle"),), (), seconds)
            return
        graph, facts, notices, _ = build_graph(source, progress, **options)
        read = time.perf_counter()
        labels = build_labels(
            graph,
            order=order,
            compact=compact,
            threads=threads,
            max_memory=max_memory,
            progress=progress,
        )
        labels = with_lengths(graph, labels, progress)
        seconds = {"reading": read - began, "labelling": time.perf_counter() - read}
        self._begin(LabelSnapshot(graph, labels, limits), (), LoadReport(facts, notices, seconds))

    @classmethod
    def from_labels(cls, graph: Graph, labels: Labels, *, threads: int | None = None) -> Self:
        """Make an oracle, with no target sets, on the `graph` and `labels` of another.

        The arrays are shared. `threads` limits the cores that it uses. Raises InvalidArgumentError
        if the labels do not fit the graph.

        >>> cold.LabelOracle.from_labels(roads.graph, roads.labels).distance("Ayr", "Oban")
        190
        """
        if not labels_fit(graph, labels):
            raise InvalidArgumentError(
                "the labels are not those of this graph. Pass the ones that were built for it."
            )
        check_limit("threads", threads)
        oracle = cls.__new__(cls)
        oracle._begin(LabelSnapshot(graph, labels, Limits(threads)))
        return oracle

    @classmethod
    def open(cls, path: str | PathLike[str], *, threads: int | None = None) -> Self:
        """Open the oracle that `save` wrote to `path`, with its target sets.

        The file is checked whole, and then stays mapped: processes that open it share one copy of
        the labels. While it is open, `save` may replace it, but nothing may write into it.

        `threads` limits the cores that the oracle uses. Raises InputError if the file cannot be
        read, and FormatError if it is damaged or comes from a newer release.

        >>> roads.save("roads.cold")
        >>> cold.LabelOracle.open("roads.cold").target_sets()
        ['shops']
        """
        oracle = cls.__new__(cls)
        oracle._open(Path(path), Limits(threads))
        return oracle

    def save(self, path: str | PathLike[str]) -> None:
        """Write the graph, its labels and its target sets to `path`, whole or not at all.

        A saved oracle at `path` is replaced. Any other file is left alone, with a NameTakenError.

        >>> roads.save("roads.cold")
        """
        now = (snapshot := self._state.snapshot()).graph
        write_oracle(Path(path), now.graph, now.whole_labels(), snapshot.specs())

    @property
    def labels(self) -> Labels:
        """The labels of the graph as it is now."""
        return self._now().labels

    def __reduce__(self) -> tuple[Any, ...]:
        snapshot = self._state.snapshot()
        now, specs = snapshot.graph, snapshot.specs()
        if now.opened and now.opened.file.is_unchanged():
            changed = None if specs == now.opened.sets else specs
            return self._unpickled, (now.opened.file, changed, now.limits.threads, self.report)
        # As bytes, or joblib would map the arrays read-only, and each kernel be compiled again.
        arrays = pickle.dumps((now.graph, now.labels), pickle.HIGHEST_PROTOCOL)
        return self._unpickled, (arrays, specs, now.limits.threads, self.report)

    @classmethod
    def _unpickled(
        cls,
        source: SavedFile | bytes,
        specs: list[TargetSetSpec] | None,
        threads: int | None,
        report: LoadReport | None,
    ) -> Self:
        """`specs` is None if the sets are those in the file."""
        oracle, opened = cls.__new__(cls), None
        if isinstance(source, bytes):
            graph, labels = pickle.loads(source)
        else:
            _, graph, labels, saved = opened = reopen_file(source)
            specs = saved if specs is None else specs
        oracle._begin(LabelSnapshot(graph, labels, Limits(threads), opened), specs or (), report)
        return oracle

    def _open(self, path: Path, limits: Limits, unit: str | None = None) -> None:
        _, graph, labels, sets = opened = open_file(path)
        check_limit("threads", limits.threads)
        if unit is not None:  # The file then no longer stands for the oracle in a pickle.
            graph = replace(graph, unit=unit_named(unit))
        with translate_format_errors(path):
            self._begin(LabelSnapshot(graph, labels, limits, None if unit else opened), sets)


def opened_if_saved(source: object) -> object:
    """Open the oracle that is saved at the path `source`. Any other source is returned as it is."""
    return LabelOracle.open(path) if (path := _saved_at(source)) else source


def _saved_at(source: object) -> Path | None:
    if not isinstance(source, str | PathLike) or source == "-":
        return None
    with contextlib.suppress(OSError, RuntimeError):  # the reader of files words the error
        path = Path(os.fsdecode(source)).expanduser()
        return path if is_array_file(path) else None
    return None
