"""Looking after stored graphs: checks, access and upgrades."""

from typing import Annotated

from cold.cli.options import (
    DsnOption,
    GraphName,
    IgnorePublications,
    OutputOption,
    argument,
    connect,
    flag,
    option,
)
from cold.cli.output import notify, print_record, print_rows, showing_progress, tell

_Role = Annotated[str, argument("ROLE", "An existing PostgreSQL role.")]


def verify(
    graph: GraphName,
    sources: Annotated[int, option("N", "How many random vertices to search from.")] = 16,
    dsn: DsnOption = None,
    output: OutputOption = None,
) -> None:
    """Check a graph's labels and answers against a fresh search.

    It reads the whole graph, and ends with an error that says what is damaged.

    Example:
      cold verify roads --sources 64
    """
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
        bool, flag("--change-targets", "Also let it create and change target sets.")
    ] = False,
    dsn: DsnOption = None,
) -> None:
    """Let another role query a graph.

    Examples:
      cold grant roads analyst
      cold grant roads dispatcher --change-targets
    """
    with connect(dsn) as db:
        db.grant(graph, role, change_targets=change_targets)
    more = " and change its target sets" if change_targets else ""
    tell(f'Role "{role}" may query graph "{graph}"{more}.')


def revoke(graph: GraphName, role: _Role, dsn: DsnOption = None) -> None:
    """Take back all that grant gave a role.

    Example:
      cold revoke roads analyst
    """
    with connect(dsn) as db:
        db.revoke(graph, role)
    tell(f'Role "{role}" has no grant on graph "{graph}".')


def upgrade(
    ignore_publications: IgnorePublications = False,
    dsn: DsnOption = None,
    output: OutputOption = None,
) -> None:
    """Bring every graph to this release's format and functions.

    Run it after installing a new release, as each owner or as an administrator.

    Example:
      cold upgrade
    """
    with connect(dsn) as db:
        results = db.upgrade(ignore_publications=ignore_publications)
    for result in results:
        if result.after is None:
            notify(f'"{result.schema}" belongs to another role, which must upgrade it.')
    print_rows(["schema", "before", "after"], results, output)
