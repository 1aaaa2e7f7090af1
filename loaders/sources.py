"""The entry points: each takes a source and finds its reader."""

import gzip
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Unpack
from uuid import UUID

import numpy as np

from cold.errors import InputError, InvalidArgumentError
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids, IdType, as_id
from cold.graph.places import Place
from cold.loaders.reading import Reading, ReadOptions
from cold.progress import Progress, silent

FORMATS = ("edgelist",)


class TargetRows(NamedTuple):
    places: list[Place]
    ids: list[str] | None
    notices: tuple[str, ...] = ()


def read_graph(
    source: Any, *, progress: Progress = silent, **options: Unpack[ReadOptions]
) -> Reading:
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        raise InvalidArgumentError(f"{min(unknown)} is not an option for reading a graph.")
    if isinstance(source, EdgeList):
        return Reading(source, ())
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        rows = _rows(source)
        if rows and rows[0][0].lower() in ("source", "from", "node_1"):
            del rows[0]
        return _reading(rows, [], False, options)
    if hasattr(source, "is_directed"):
        edges = list(source.edges(data="weight"))
        rows = [edge[:2] for edge in edges] if all(e[2] is None for e in edges) else edges
        return _reading(rows, list(source), source.is_directed(), options)
    return _reading(list(source), [], False, options)


def read_edges_sql(
    connection: Any, query: str, *, progress: Progress = silent, **options: Unpack[ReadOptions]
) -> Reading:
    cursor = connection.execute(query)
    names = [column.name for column in cursor.description]
    wanted = [names.index(name) for name in ("source", "target", "cost") if name in names]
    return _reading([[row[i] for i in wanted] for row in cursor], [], True, options)


def read_targets(
    source: Any,
    *,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    is_vertex: Callable[[str], bool] | None = None,
) -> TargetRows:
    return TargetRows([row[0] for row in _rows(source)[bool(header) :]], None)


def _rows(source: Any) -> list[Any]:
    stream = sys.stdin.buffer if source == "-" else source
    data = stream.read() if hasattr(stream, "read") else Path(source).read_bytes()
    text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode("utf-8-sig")
    return [
        re.split(r"[\s,]+", line.strip())
        for line in text.splitlines()
        if line.strip() and line[0] not in "#%"
    ]


def _reading(rows: list[Any], vertices: list[Any], directed: bool, options: ReadOptions) -> Reading:
    given = [row[0] for row in rows] + [row[1] for row in rows] + vertices
    kind: IdType = "bigint" if all(as_id(v, "bigint") is not None for v in set(given)) else "text"
    if given and all(isinstance(v, UUID) for v in given):
        kind = "uuid"
    values = np.array(
        [as_id(v, kind) for v in given], dtype=np.int64 if kind == "bigint" else object
    )
    distinct, numbers = np.unique(values, return_inverse=True)
    numbers = numbers.astype(np.int32)
    weights = None
    if rows and len(rows[0]) > 2 and options.get("weighted") is not False:
        weights = np.array([row[2] for row in rows])
        weights = weights.astype(np.int64 if weights.dtype.kind == "i" else np.float64)
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise InputError("a weight is negative or not finite. Fix it, or pass --unweighted.")
    if (chosen := options.get("directed")) is not None:
        directed = chosen
    count = len(rows)
    edges = EdgeList(
        Ids(kind, distinct), numbers[:count], numbers[count : 2 * count], directed, weights
    )
    return Reading(edges, (("rows", f"{count:,}"),))
