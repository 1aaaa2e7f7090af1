"""`cold demo`: load a graph, and show the six queries with the SQL for each."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from cold.cli.loading import print_summary
from cold.cli.options import DsnOption, GraphFlags, argument
from cold.cli.output import printable, showing_progress, table_lines, tell
from cold.errors import NameTakenError

if TYPE_CHECKING:
    from cold.db.client.database import Database
    from cold.db.client.graph import StoredGraph
    from cold.db.connection.driver import Connection
    from cold.db.connection.providers import ConnectionProvider
    from cold.graph.ids import Id

_NAME = "demo"
_SET = "chosen"
_MARK = "Made by cold demo, which replaces it each time."


class _TourVertices(NamedTuple):
    source: "Id"
    other: "Id"
    targets: list["Id"]


_LES_MISERABLES = _TourVertices(
    "Napoleon", "Gavroche", ["Cosette", "Eponine", "Javert", "Jondrette", "Myriel", "Valjean"]
)


def demo(
    file: Annotated[str | None, argument("FILE", "A graph file. Default: Les Misérables.")] = None,
    dsn: DsnOption = None,
    *,
    reading: GraphFlags,
) -> None:
    """Load a graph as "demo", and tour the queries in SQL.

    Examples:
      cold demo
      cold demo roads.csv
    """
    from cold.db.client.database import Database
    from cold.db.connection.choosing import provider_for
    from cold.db.connection.driver import execute, transaction

    provider = provider_for(dsn, pool_size=1)
    with Database(provider) as db:
        _make_room(db, provider)
        graph = _load(db, file, reading)
        with provider.writing() as connection, transaction(connection):
            execute(connection, f"COMMENT ON SCHEMA {_NAME} IS '{_MARK}'")
        print_summary(graph, None)
        if file is None:
            print("\nThe characters of Les Misérables: an edge joins two who meet in a chapter.")
        vertices = _LES_MISERABLES if file is None else provider.read(_some_vertices)
        for question, statement in _tour(graph, vertices):
            with provider.writing() as connection:
                _show(connection, question, statement)
    print(f"\nOpen psql on this database with: {_own_command()} psql{' --dsn ...' if dsn else ''}")


def _make_room(db: "Database", provider: "ConnectionProvider") -> None:
    """Refuse to replace a graph of the user's own, and forget the last tour's targets."""
    from cold.db.connection.driver import query

    if _NAME not in db.graphs():
        tell("The first load compiles the labelling code, which takes a moment.")
        return
    mark = f"SELECT obj_description('{_NAME}'::regnamespace, 'pg_namespace')"
    if provider.read(lambda connection: query(connection, mark)) != [(_MARK,)]:
        raise NameTakenError(
            f'graph "{_NAME}" exists, and cold demo did not make it. '
            "Drop it, or pass --dsn for another database."
        )
    if _SET in (graph := db.graph(_NAME)).target_sets():
        graph.drop_targets(_SET)


def _load(db: "Database", file: str | None, reading: GraphFlags) -> "StoredGraph":
    source, options = file, reading.options()
    if file is None:
        import networkx

        # Its weights count meetings, which are not lengths.
        source, options["weighted"] = networkx.les_miserables_graph(), False
    with showing_progress() as progress:
        return db.load(
            _NAME, source, replace=True, drop_lost_targets=True, progress=progress, **options
        )


def _some_vertices(connection: "Connection") -> _TourVertices:
    """The best connected vertex as the source, and a spread of others as targets."""
    from cold.db.connection.driver import query

    arcs = f"SELECT v FROM {_NAME}.arcs ORDER BY"
    [(source,)] = query(connection, f"{arcs} cardinality(heads) DESC, v LIMIT 1")
    targets = sorted(v for (v,) in query(connection, f"{arcs} md5(v::text) LIMIT 8"))
    return _TourVertices(source, targets[-1], targets)


def _tour(graph: "StoredGraph", vertices: _TourVertices) -> list[tuple[str, str]]:
    """Questions, and the statements that answer them."""
    source, other, targets = vertices
    found = (graph.distance(source, target) for target in targets)
    distances = sorted(distance for distance in found if distance is not None) or [0]
    low = distances[len(distances) // 2]
    high = distances[-1] if distances[-1] > low else low + 1

    ends, given = f"{_literal(source)}, {_literal(other)}", f"'{_SET}', {_literal(source)}"
    array = f"ARRAY[{', '.join(map(_literal, targets))}]"
    rows_of = f"SELECT * FROM {_NAME}"
    return [
        (f"How far is it from {source} to {other}?", f"SELECT {_NAME}.distance({ends})"),
        ("By which way?", f"{rows_of}.path({ends})"),
        ("Choose some targets.", f"SELECT {_NAME}.set_targets('{_SET}', {array})"),
        (f"How far is it from {source} to each?", f"{rows_of}.one_to_many({given})"),
        ("Which two are nearest?", f"{rows_of}.knn({given}, k => 2)"),
        (
            f"Which three are nearest, at {low} or more but under {high}?",
            f"{rows_of}.top_k_range({given}, k => 3, low => {low}, high => {high})",
        ),
        (f"For which is no other target nearer than {source}?", f"{rows_of}.rknn({given}, k => 1)"),
        (f"For which is none farther than {source}?", f"{rows_of}.rkfn({given}, k => 1)"),
    ]


def _literal(vertex: "Id") -> str:
    from psycopg import sql

    return sql.quote(vertex).strip()


def _show(connection: "Connection", question: str, statement: str) -> None:
    cursor = connection.execute(statement.encode())
    columns = [column.name for column in cursor.description or ()]
    print(f"\n-- {printable(question)}\n{printable(statement)};\n")
    print(*(f"    {line}" for line in table_lines(columns, cursor.fetchall())), sep="\n")


def _own_command() -> str:
    """How to run this installation's `cold`, whose environment may not be active."""
    script = Path(sys.executable).with_name("cold")
    if script.exists() and shutil.which("cold") != str(script):
        return shlex.quote(str(script))
    return "cold"
