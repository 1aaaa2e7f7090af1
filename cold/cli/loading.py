"""`cold load`, and its dry run."""

from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

from cold.cli.graphs import findings, graph_record
from cold.cli.inputs import is_saved_oracle, open_saved
from cold.cli.options import (
    DsnOption,
    GraphFlags,
    IgnorePublications,
    LabelFlags,
    OutputOption,
    argument,
    connect,
    flag,
    option,
    refuse_given,
)
from cold.cli.output import Output, print_record, showing_progress, size, topic_lines
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.db.client.graph import StoredGraph
    from cold.graph.adjacency import Graph
    from cold.graph.edges import EdgeList
    from cold.loaders.options import ReadResult

_ROWS_SHOWN = 3


def load(
    name: Annotated[str, argument("NAME", "The graph's name, which is also its schema's.")],
    file: Annotated[
        str | None, argument("FILE", "A graph file, a saved oracle, or - for standard input.")
    ] = None,
    edges_sql: Annotated[
        str | None,
        option("QUERY", "In place of a file: a SELECT of source, target, cost, reverse_cost, id."),
    ] = None,
    replace: Annotated[bool, flag("--replace", "Replace the graph; keep its target sets.")] = False,
    drop_lost_targets: Annotated[
        bool, flag("--drop-lost-targets", "With --replace: drop targets that the new graph lacks.")
    ] = False,
    ignore_publications: IgnorePublications = False,
    dry_run: Annotated[bool, flag("--dry-run", "Only show how the input is understood.")] = False,
    estimate: Annotated[
        bool, flag("--estimate", "With --dry-run: predict the labels, the memory and the disk.")
    ] = False,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    reading: GraphFlags,
    labelling: LabelFlags,
) -> None:
    """Read a graph, label it and store it.

    The format, the columns and the direction are detected. Options overrule what is detected.

    Examples:
      cold load roads roads.csv --dry-run --estimate
      cold load roads roads.csv --weight km --directed --replace
      cold load roads --edges-sql 'SELECT id, source, target, cost FROM ways'
    """
    if (file is None) == (edges_sql is None):
        raise InvalidArgumentError("a load needs exactly one input. Pass a FILE or --edges-sql.")
    if estimate and not dry_run:
        raise InvalidArgumentError("--estimate stores nothing. Pass --dry-run with it.")
    source: object = file
    if file is not None and is_saved_oracle(file):
        if dry_run:
            raise InvalidArgumentError(f"{file} is a saved oracle. Load it with no --dry-run.")
        refuse_given(file, labelling)
        source = open_saved(file, reading)
    if dry_run:
        _print_preview(
            _read(file, edges_sql, reading, dsn), labelling if estimate else None, output
        )
        return
    options = {**labelling.options(), **reading.options()}
    with connect(dsn) as db:
        with showing_progress() as progress:
            graph = db.load(
                name,
                source,
                edges_sql=edges_sql,
                replace=replace,
                drop_lost_targets=drop_lost_targets,
                ignore_publications=ignore_publications,
                progress=progress,
                **options,
            )
        print_summary(graph, output)


def print_summary(graph: "StoredGraph", output: Output | None) -> None:
    """What a load read and stored, and how long it took."""
    assert graph.report is not None
    report, stored = graph.report, graph.info()
    read, seconds = dict(report.facts), report.seconds
    stages = ", ".join(f"{stage} {spent:.1f}" for stage, spent in seconds.items())
    topics = read | findings(stored) | {"time": f"{sum(seconds.values()):.1f} s ({stages})"}
    topics |= {"unit": read["unit"]} if "unit" in read else {}  # It says how that is known.
    record = graph_record(stored) | {"input": _as_input(read), "seconds": seconds}
    print_record(record, [f'Loaded graph "{graph.name}".', *topic_lines(topics)], output)


def _as_input(facts: dict[str, str]) -> dict[str, str]:
    """The facts for JSON, in the fields that programs have come to expect."""
    return {topic: fact for topic, fact in facts.items() if topic != "unit"}


def _read(
    file: str | None, edges_sql: str | None, flags: GraphFlags, dsn: str | None
) -> "ReadResult":
    from cold.loaders import read_edges_sql, read_graph

    with showing_progress() as progress:
        if edges_sql is None:
            return read_graph(file, progress=progress, **flags.options())

        from cold.db.connection.choosing import provider_for

        with closing(provider_for(dsn, pool_size=1)) as provider, provider.writing() as connection:
            return read_edges_sql(connection, edges_sql, progress=progress, **flags.options())


def _print_preview(
    result: "ReadResult", estimated: LabelFlags | None, output: Output | None
) -> None:
    from cold.loaders.sources.building import build_graph

    graph, read = build_graph(result).graph, dict(result.facts)
    topics = read | {
        "graph": f"{len(graph.public_ids):,} vertices, {graph.edge_count:,} edges",
        "first rows": ", ".join(_first_rows(result.edges)),
    }
    record = {
        "vertices": len(graph.public_ids),
        "edges": graph.edge_count,
        "directed": graph.directed,
    }
    if estimated is not None:
        numbers, words = _estimate(graph, estimated)
        record, topics = record | numbers, topics | words
    plain = ["Nothing was labelled or stored.", *topic_lines(topics)]
    print_record(record | {"input": _as_input(read)}, plain, output)


def _estimate(graph: "Graph", flags: LabelFlags) -> tuple[dict[str, int], dict[str, str]]:
    """The sizes of a load with whole labels and with compact ones, as numbers and in words."""
    from cold.db.load.sizing import LoadSize
    from cold.labels.construction.estimate import estimate_labels
    from cold.labels.memory import MemoryBudget

    options = flags.options()
    with showing_progress() as progress:
        found = estimate_labels(graph, options["order"], flags.threads, progress)
    numbers: dict[str, int] = {}
    limit, words = MemoryBudget(options["max_memory"]).limit, {}
    for compact, labels in enumerate((found.whole, found.compact)):
        needs = LoadSize.of(graph, labels, found.by_distance, bool(compact))
        numbers |= {"compact_" * compact + name: count for name, count in needs._asdict().items()}
        fits = "" if needs.memory_bytes <= limit else f" (more than the {size(limit)} allowed)"
        words["with --compact" if compact else "estimate"] = (
            f"about {float(f'{needs.label_entries:.2g}'):,.0f} label entries, "
            f"{size(needs.memory_bytes)} of memory{fits} and {size(needs.disk_bytes)} on disk"
        )
    return numbers, words


def _first_rows(edges: "EdgeList") -> Iterator[str]:
    ids, sign = edges.ids.values, "->" if edges.directed else "--"
    for row in range(min(_ROWS_SHOWN, len(edges.sources))):
        weight = "" if edges.weights is None else f" ({edges.weights[row]})"
        yield f"{ids[edges.sources[row]]} {sign} {ids[edges.targets[row]]}{weight}"
