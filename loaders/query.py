"""Edges from a query, with pgRouting's columns and meaning."""

from typing import TYPE_CHECKING, Any, Unpack

from cold.errors import DatabaseError
from cold.loaders.assembly import Direction
from cold.loaders.frames import BATCH_ROWS, read_frames
from cold.loaders.intake import Intake
from cold.loaders.reading import Reading, ReadOptions
from cold.progress import Progress, silent

if TYPE_CHECKING:
    import psycopg


def read_edges_sql(
    connection: "psycopg.Connection[Any]",
    query: str,
    *,
    progress: Progress = silent,
    **options: Unpack[ReadOptions],
) -> Reading:
    """Stream `source, target[, cost[, reverse_cost]][, id]` from a query.

    The graph is directed unless told otherwise, and a negative cost means no edge that way.
    The query runs under a savepoint, so its failure leaves the caller's transaction usable.
    """
    import psycopg

    intake = Intake(options, progress)
    intake.name, intake.unit, intake.facts["format"] = "the edges query", "row", "SQL query"
    intake.refuse_options("a query", "format", "header", "delimiter", "encoding")
    try:
        with (
            connection.transaction(),
            connection.cursor("cold_edges", row_factory=psycopg.rows.tuple_row) as cursor,
        ):
            cursor.execute(query.encode(connection.info.encoding))
            names = [column.name for column in cursor.description or ()]
            chunks = iter(lambda: cursor.fetchmany(BATCH_ROWS), [])
            edges = read_frames(
                intake,
                names,
                (list(zip(*chunk, strict=True)) for chunk in chunks),
                convention="pgrouting",
                direction=Direction(True, "as in pgRouting"),
            )
    except UnicodeError as error:
        raise intake.error(f"{error}. Connect with client_encoding=UTF8.") from None
    except psycopg.Error as error:
        if connection.closed:
            raise DatabaseError(
                f"the connection was lost while reading the edges ({error}). Try again."
            ) from error
        cause = error.diag.message_primary or str(error)
        hint = error.diag.message_hint or "Pass one SELECT that gives source, target and cost."
        raise intake.error(f"{cause}. {hint}") from error
    return intake.reading(edges)
