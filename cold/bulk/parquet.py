"""Rows as Parquet, through pyarrow, which is an extra."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any

import pyarrow
import pyarrow.parquet

from cold.bulk.questions import ROWS_AT_ONCE
from cold.bulk.rows import NameColumn, RowArrays, RowTypes


def write_parquet(parts: Iterable[RowArrays], types: RowTypes, file: IO[bytes]) -> int:
    """Write the rows, and count them. One row group is encoded while the next is made."""
    text, integer = pyarrow.large_string(), pyarrow.int64()
    others, columns = (text, text, pyarrow.float64(), pyarrow.float64()), types.columns
    kinds = [integer if whole else other for whole, other in zip(types, others, strict=True)]
    schema, count = pyarrow.schema(zip(columns, kinds, strict=False)), 0
    integers = [name for name, is_integer in zip(columns, types, strict=False) if is_integer]
    with (
        pyarrow.parquet.ParquetWriter(
            file,
            schema,
            use_dictionary=[name for name in columns[:2] if name not in integers],
            column_encoding=dict.fromkeys(integers, "DELTA_BINARY_PACKED"),
            store_schema=False,
        ) as writer,
        ThreadPoolExecutor(1, "cold-parquet") as thread,
    ):
        writing: Future[None] | None = None
        for group in _row_groups(parts, schema):
            if writing:
                writing.result()
            writing = thread.submit(writer.write_table, group, len(group))
            count += len(group)
        if writing:
            writing.result()
    return count


def _row_groups(parts: Iterable[RowArrays], schema: Any) -> Iterator[Any]:
    """Join small parts: the writer keeps a record of each group, and readers like large ones."""
    batches, count = [], 0
    for rows in parts:
        if not len(rows.distance):
            continue
        source, target = _names(rows.source, schema[0].type), _names(rows.target, schema[1].type)
        costs = [pyarrow.array(column, mask=rows.unreachable) for column in rows.costs]
        batches.append(pyarrow.record_batch([source, target, *costs], schema=schema))
        if (count := count + len(rows.distance)) >= ROWS_AT_ONCE // 2:
            yield pyarrow.Table.from_batches(batches)
            batches, count = [], 0
    if batches:
        yield pyarrow.Table.from_batches(batches)


def _names(column: NameColumn, kind: Any) -> Any:
    if kind == pyarrow.int64():
        return pyarrow.array(column.values(), kind)
    names = pyarrow.array(list(map(str, column.names.tolist())), kind)
    return names if column.at is None else names.take(column.at)
