"""Parquet and GeoParquet, through pyarrow, which is an extra."""

from cold.graph.edges import EdgeList
from cold.loaders.context import ReadContext
from cold.loaders.edges.frames import BATCH_ROWS
from cold.loaders.geo.crs import primary_column
from cold.loaders.geo.frames import read_table
from cold.loaders.text.streams import Stream, check_expansion


def recognises(stream: Stream) -> bool:
    """Whether this is Parquet. "PAR1" alone is not enough: an edge list could begin with it."""
    return stream.start.startswith(b"PAR1") and (
        b"\0" in stream.start or stream.suffix == ".parquet"
    )


def read(stream: Stream, context: ReadContext) -> EdgeList:
    try:
        import pyarrow.parquet
    except ImportError:
        raise context.error("Parquet needs pyarrow. Install it: pip install pyarrow") from None
    context.facts["format"], context.unit = "Parquet", "row"
    with stream.seekable() as file:
        try:
            table = pyarrow.parquet.ParquetFile(file)
            groups = map(table.metadata.row_group, range(table.num_row_groups))
            # A run of equal values takes no room, even before compression.
            size = sum(max(group.total_byte_size, 4 * group.num_rows) for group in groups)
            check_expansion(context, size, stream.bytes_read)
            return read_table(
                context,
                table.schema_arrow.names,
                (batch.columns for batch in table.iter_batches(BATCH_ROWS)),
                table.metadata.num_rows,
                primary_column(table.metadata.metadata),
            )
        except pyarrow.ArrowException as error:
            raise context.error(f"it is not sound Parquet ({error}). Export it again.") from None
