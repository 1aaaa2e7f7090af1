"""Rows as Parquet, through pyarrow, which is an extra."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any

import pyarrow
import pyarrow.parquet

from cold.bulk.questions import ROWS_AT_ONCE
from cold.bulk.rows import EndColumn, RowArrays, RowTypes


def write_parquet(parts: Iterable[RowArrays], types: RowTypes, file: IO[bytes]) -> int:
    """Write the rows, and count them. One row group is encoded while the next is made."""
    integers = [name for name, is_integer in {**types.ends, **types.costs}.items() if is_integer]
    kinds = dict.fromkeys(types.ends, pyarrow.large_string())
    kinds |= dict.fromkeys(types.costs, pyarrow.float64()) | dict.fromkeys(
        integers, pyarrow.int64()
    )
    schema, count = pyarrow.schema(kinds), 0
    with (
        pyarrow.parquet.ParquetWriter(
            file,
            schema,
            use_dictionary=[name for name in types.ends if name not in integers],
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
        if not rows.size:
            continue
        ends = [_end(column, schema[at].type) for at, column in enumerate(rows.ends)]
        costs = [pyarrow.array(column, mask=rows.unreachable) for column in rows.costs]
        batches.append(pyarrow.record_batch([*ends, *costs], schema=schema))
        if (count := count + rows.size) >= ROWS_AT_ONCE // 2:
            yield pyarrow.Table.from_batches(batches)
            batches, count = [], 0
    if batches:
        yield pyarrow.Table.from_batches(batches)


def _end(column: EndColumn, kind: Any) -> Any:
    if kind == pyarrow.int64():
        return pyarrow.array(column.values(), kind)
    texts = pyarrow.array(
        [None if one is None else str(one) for one in column.cells.tolist()], kind
    )
    return texts if column.at is None else texts.take(column.at)
