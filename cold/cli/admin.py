"""Looking after stored graphs: checks, access and upgrades."""

from typing import Annotated

import typer

from cold.cli.options import DsnOption, GraphName, OutputOption, connect
from cold.cli.output import print_record, print_rows, showing_progress, tell

_Role = Annotated[str, typer.Argument(help="An existing PostgreSQL role.")]


def verify(
    graph: GraphName,
    sources: Annotated[int, typer.Option(help="How many random vertices to search from.")] = 16,
    dsn: DsnOption = None,
    output: OutputOption = None,
) -> None:
    """Check every label's checksum, and some answers against a fresh search."""
    with connect(dsn) as db, showing_progress() as progress:
        checked = db.graph(graph).verify(sources, progress=progress)
    verdict = (
        f'Graph "{graph}" is sound: checked {checked.labels:,} labels, '
        f"{checked.distances:,} distances and {checked.target_queries:,} target queries."
    )
    print_record(checked._asdict(), [verdict], output)


def grant(
    graph: GraphName,
    role: _Role,
    change_targets: Annotated[
        bool, typer.Option("--change-targets", help="Also let it create and change target sets.")
    ] = False,
    dsn: DsnOption = None,
) -> None:
    """Let another role query a graph."""
    with connect(dsn) as db:
        db.grant(graph, role, change_targets=change_targets)
    tell(
        f'Role "{role}" may query graph "{graph}"{" and change its target sets" * change_targets}.'
    )


def revoke(graph: GraphName, role: _Role, dsn: DsnOption = None) -> None:
    """Take back all that grant gave a role."""
    with connect(dsn) as db:
        db.revoke(graph, role)
    tell(f'Role "{role}" has no grant on graph "{graph}".')


def upgrade(dsn: DsnOption = None, output: OutputOption = None) -> None:
    """Bring the catalogue and every graph to this release's format and functions."""
    with connect(dsn) as db:
        results = db.upgrade()
    for result in results:
        if result.after is None:
            tell(f'notice: "{result.schema}" belongs to another role, which must upgrade it.')
    print_rows(["schema", "before", "after"], results, output)
