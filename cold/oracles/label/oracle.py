"""Hub labels in memory: answers in microseconds, with no database."""

import contextlib
import os
import pickle
import time
from os import PathLike
from pathlib import Path
from typing import Any, Self, Unpack, cast

import numpy as np

from cold.api.arguments import check_limit
from cold.api.report import LoadReport
from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.dynamic.graph import DynamicGraph
from cold.errors import InvalidArgumentError
from cold.graph.adjacency import Graph
from cold.graph.arrays import Int32s, Int64s
from cold.labels.compact.sides import fetch_one
from cold.labels.construction.labelling import build_labels
from cold.labels.labels import Labels, Order, reversed_labels
from cold.loaders.options import ReadOptions
from cold.loaders.sources.building import build_graph, refuse_options
from cold.oracles.base import MemoryOracle
from cold.oracles.label.array_file import is_array_file, translate_format_errors
from cold.oracles.label.backend import LabelBackend
from cold.oracles.label.pairs import intersect, matrix, pair_distances, scratch_by_hub
from cold.oracles.label.reference import OpenedFile, SavedFile, open_file, reopen_file
from cold.oracles.label.saved import labels_fit, write_oracle
from cold.oracles.label.target_set import LabelTargetSet
from cold.oracles.members import Members
from cold.oracles.paths import Remaining
from cold.oracles.versions import OfCurrentVersion
from cold.runtime.progress import Progress, silent


class LabelOracle(MemoryOracle[LabelBackend, LabelTargetSet]):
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
    _opened: OpenedFile | None = None
    _max_memory: int | None = None
    labels = cast(Labels, OfCurrentVersion())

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
        began, self._max_memory = time.perf_counter(), max_memory
        if path := _saved_at(source):
            refuse_options(
                order=None if order == "auto" else order, compact=compact or None, **options
            )
            self._open(path, threads)
            seconds = {"reading": time.perf_counter() - began}
            self.report = LoadReport((("format", "saved oracle"),), (), seconds)
            return
        graph, facts, notices = build_graph(source, progress, **options)
        read = time.perf_counter()
        labels = build_labels(
            graph,
            order=order,
            compact=compact,
            threads=threads,
            max_memory=max_memory,
            progress=progress,
        )
        self._adopt(graph, labels, threads)
        seconds = {"reading": read - began, "labelling": time.perf_counter() - read}
        self.report = LoadReport(facts, notices, seconds)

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
        oracle = cls.__new__(cls)
        oracle._adopt(graph, labels, threads)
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
        oracle._open(Path(path), threads)
        return oracle

    def save(self, path: str | PathLike[str]) -> None:
        """Write the graph, its labels and its target sets to `path`, whole or not at all.

        A saved oracle at `path` is replaced. Any other file is left alone, with a NameTakenError.

        >>> roads.save("roads.cold")
        """
        write_oracle(Path(path), self.graph, self.labels, self._specs())

    def __reduce__(self) -> tuple[Any, ...]:
        with self._versions.lock:
            now, specs = self._version(), self._specs()
        opened = now._opened  # Only the first version has it.
        if opened and opened.file.is_unchanged():
            changed = None if specs == opened.sets else specs
            return self._unpickled, (opened.file, changed, now._threads, self.report)
        # As bytes, or joblib would map the arrays read-only, and each kernel be compiled again.
        arrays = pickle.dumps((now.graph, now.labels), pickle.HIGHEST_PROTOCOL)
        return self._unpickled, (arrays, specs, now._threads, self.report)

    @classmethod
    def _unpickled(
        cls,
        source: SavedFile | bytes,
        specs: list[TargetSetSpec] | None,
        threads: int | None,
        report: LoadReport | None,
    ) -> Self:
        """`specs` is None if the sets are those in the file."""
        oracle = cls.__new__(cls)
        if isinstance(source, bytes):
            graph, labels = pickle.loads(source)
        else:
            _, graph, labels, saved = oracle._opened = reopen_file(source)
            specs = saved if specs is None else specs
        oracle._adopt(graph, labels, threads)
        oracle.report = report
        for spec in specs or ():
            oracle._restore(spec, eagerly=False)
        return oracle

    def _open(self, path: Path, threads: int | None) -> None:
        _, graph, labels, sets = self._opened = open_file(path)
        self._adopt(graph, labels, threads)
        with translate_format_errors(path):
            for spec in sets:
                self._restore(spec, eagerly=False)

    def _adopt(self, graph: Graph, labels: Labels, threads: int | None) -> None:
        self._take(graph, labels, threads)
        self._begin_versions()

    def _successor(self, graph: Graph, labels: Labels) -> Self:
        version = type(self).__new__(type(self))
        version._take(graph, labels, self._threads)
        return version

    def _dynamic_graph(self) -> DynamicGraph:
        return DynamicGraph(
            self.graph, self.labels, threads=self._threads, max_memory=self._max_memory
        )

    def _take(self, graph: Graph, labels: Labels, threads: int | None) -> None:
        super().__init__(graph)
        self.labels = labels
        check_limit("threads", threads)
        self._threads = threads
        self._sides = labels.forward, labels.backward

    def _distance(self, source: int, target: int) -> int:
        forward, backward = self._sides
        (near, one), (far, other) = fetch_one(forward, source), fetch_one(backward, target)
        return intersect(one, other, *near, *far, scratch_by_hub(forward))

    def _distances(self, sources: Int32s, targets: Int32s) -> Int64s:
        labels = self.labels
        return pair_distances(labels.forward, sources, labels.backward, targets, self._threads)

    def _matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        return matrix(self.labels, sources, targets, self._threads)

    def _remaining(self, source: int, target: int) -> Remaining:
        def remaining(vertices: Int32s) -> Int64s:
            ends = np.full_like(vertices, target)
            return pair_distances(self.labels.backward, ends, self.labels.forward, vertices, 1)

        return remaining

    def _prepare(self, members: Members, options: SetOptions) -> LabelBackend:
        labels = reversed_labels(self.labels) if options.inbound else self.labels
        return LabelBackend(labels, members, options, self._threads)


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
