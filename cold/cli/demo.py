"""`cold demo`: load a graph, and show the six queries with the SQL for each."""

import shlex
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cold.cli.graphs import print_summary
from cold.cli.options import DsnOption, GraphFlags
from cold.cli.output import printable, showing_progress, table_lines, tell
from cold.errors import NameTakenError

if TYPE_CHECKING:
    from cold.db.driver import Connection
    from cold.graph.ids import Id

_NAME = "demo"
_SET = "friends"
_MARK = "Made by cold demo, which replaces it each time."
_SOURCE, _FAR_TARGET = "Valjean", "Mabeuf"
_FRIENDS = ["Cosette", "Eponine", "Fantine", "Gavroche", "Javert", "Mabeuf", "Marius", "Napoleon"]


def demo(
    file: Annotated[
        str | None, typer.Argument(help="A graph file. Default: Les Misérables.")
    ] = None,
    dsn: DsnOption = None,
    *,
    reading: GraphFlags,
) -> None:
    """Load a graph as "demo", and show the six queries with the SQL for each."""
    import networkx

    from cold.db.database import Database
    from cold.db.driver import execute, query, transaction
    from cold.db.links import link_to

    tell("The first run sets up PostgreSQL and compiles the labelling code, which takes a moment.")
    link = link_to(dsn, pool_size=1)
    with Database(link) as db:
        if _NAME in db.graphs():
            mark = f"SELECT obj_description('{_NAME}'::regnamespace, 'pg_namespace')"
            if link.read(lambda connection: query(connection, mark)) != [(_MARK,)]:
                raise NameTakenError(
                    f'graph "{_NAME}" exists, and cold demo did not make it. '
                    "Drop it, or pass --dsn for another database."
                )
        options = reading.options() | ({} if file else {"weighted": False})
        with showing_progress() as progress:
            source = file or networkx.les_miserables_graph()
            graph = db.load(
                _NAME, source, replace=True, drop_lost_targets=True, progress=progress, **options
            )
        print_summary(graph, None)
        with link.writing() as connection, transaction(connection):
            execute(connection, f"COMMENT ON SCHEMA {_NAME} IS '{_MARK}'")
            cast = _some_vertices(connection) if file else (_SOURCE, _FAR_TARGET, _FRIENDS)
            for question, statement in _tour(connection, *cast):
                _show(connection, question, statement)

    command = (
        "cold" if shutil.which("cold") else shlex.quote(str(Path(sys.executable).with_name("cold")))
    )
    print(f"\nOpen psql on this database with: {command} psql{' --dsn ...' * bool(dsn)}")


def _some_vertices(connection: "Connection") -> tuple["Id", "Id", list["Id"]]:
    """The best connected vertex as the source, and a spread of others as targets."""
    from cold.db.driver import query

    arcs = f"SELECT v FROM {_NAME}.arcs ORDER BY"
    [(source,)] = query(connection, f"{arcs} cardinality(heads) DESC, v LIMIT 1")
    targets = sorted(v for (v,) in query(connection, f"{arcs} md5(v::text) LIMIT 8"))
    return source, targets[-1], targets


def _tour(
    connection: "Connection", source: "Id", other: "Id", targets: list["Id"]
) -> Iterator[tuple[str, str]]:
    """Questions and statements. Each statement must have run before the next is asked for."""
    from psycopg import sql

    from cold.db.driver import query

    def written(vertex: "Id") -> str:
        return sql.quote(vertex, connection).strip()

    start, array = written(source), f"ARRAY[{', '.join(map(written, targets))}]"
    given = f"'{_SET}', {start}"
    yield (
        f"How far is {other} from {source}?",
        f"SELECT {_NAME}.distance({start}, {written(other)})",
    )
    yield "Name a set of targets.", f"SELECT {_NAME}.set_targets('{_SET}', {array})"
    yield f"How far is each from {source}?", f"SELECT * FROM {_NAME}.one_to_many({given})"
    yield "Which three are nearest?", f"SELECT * FROM {_NAME}.knn({given}, k => 3)"
    [(low,)] = query(
        connection, f"SELECT coalesce(max(distance), 1) FROM {_NAME}.one_to_many({given})"
    )
    yield (
        f"Which three are nearest, from {low} up to {2 * low}?",
        f"SELECT * FROM {_NAME}.top_k_range({given}, k => 3, low => {low}, high => {2 * low})",
    )
    yield (
        f"Which have no other target nearer than {source}?",
        f"SELECT * FROM {_NAME}.rknn({given}, k => 1)",
    )
    yield (
        f"Which have fewer than five targets farther than {source}?",
        f"SELECT * FROM {_NAME}.rkfn({given}, k => 5)",
    )


def _show(connection: "Connection", question: str, statement: str) -> None:
    cursor = connection.execute(statement.encode())
    columns = [column.name for column in cursor.description or ()]
    print(f"\n-- {printable(question)}\n{printable(statement)};\n")
    print(*(f"    {line}" for line in table_lines(columns, cursor.fetchall())), sep="\n")
