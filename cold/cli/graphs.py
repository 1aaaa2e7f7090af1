"""Loading, describing, saving and dropping graphs."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cold.cli.inputs import is_saved_oracle, names_a_file
from cold.cli.options import (
    DsnOption,
    GraphFlags,
    GraphName,
    LabelFlags,
    Output,
    OutputOption,
    connect,
)
from cold.cli.output import print_record, print_rows, showing_progress, size, tell, topic_lines
from cold.errors import FormatError, InvalidArgumentError

if TYPE_CHECKING:
    from cold.db.graph import StoredGraph
    from cold.db.reports import GraphInfo


def load(
    name: Annotated[str, typer.Argument(help="The graph's name, which is also its schema's.")],
    file: Annotated[
        str | None, typer.Argument(help="A graph file, a saved oracle, or - for standard input.")
    ] = None,
    edges_sql: Annotated[
        str | None,
        typer.Option(
            metavar="QUERY", help="Instead of a file: source, target, cost, reverse_cost, id."
        ),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace the graph, and keep its target sets.")
    ] = False,
    drop_lost_targets: Annotated[
        bool, typer.Option("--drop-lost-targets", help="Drop targets that the new graph lacks.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show how the input is understood.")
    ] = False,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    reading: GraphFlags,
    labelling: LabelFlags,
) -> None:
    """Read a graph, label it and store it."""
    if (file is None) == (edges_sql is None):
        raise InvalidArgumentError("a load needs exactly one input. Pass a FILE or --edges-sql.")
    if dry_run:
        _preview(file, edges_sql, reading, dsn, output)
        return
    with connect(dsn) as db:
        with showing_progress() as progress:
            source: object = file
            if file is not None and is_saved_oracle(file):
                from cold.oracles.label_oracle import LabelOracle

                source = LabelOracle.open(file)
            graph = db.load(
                name,
                source,
                edges_sql=edges_sql,
                replace=replace,
                drop_lost_targets=drop_lost_targets,
                progress=progress,
                **labelling.options(),
                **reading.options(),
            )
        print_summary(graph, output)


def print_summary(graph: "StoredGraph", output: Output | None) -> None:
    """What a load read and stored, and how long it took."""
    assert graph.report is not None
    report, stored = graph.report, graph.info()
    for notice in report.notices:
        tell(f"notice: {notice}")
    stages = ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in report.seconds.items())
    findings = dict(report.facts)
    findings |= {topic: text for topic, text in _findings(stored) if topic not in findings}
    findings["time"] = f"{sum(report.seconds.values()):.1f} s ({stages})"
    record = dataclasses.asdict(stored) | {"input": dict(report.facts), "seconds": report.seconds}
    print_record(record, [f'Loaded graph "{graph.name}".', *topic_lines(findings.items())], output)


def _preview(
    file: str | None,
    edges_sql: str | None,
    flags: GraphFlags,
    dsn: str | None,
    output: Output | None,
) -> None:
    from cold.graph.adjacency import Graph
    from cold.loaders import read_graph

    if file is not None and is_saved_oracle(file):
        raise InvalidArgumentError(f"{file} is a saved oracle, not text to read. Load it as it is.")
    with showing_progress() as progress:
        if edges_sql is None:
            reading = read_graph(file, progress=progress, **flags.options())
        else:
            from cold.db.links import link_to
            from cold.loaders import read_edges_sql

            link = link_to(dsn, pool_size=1)
            with link.writing() as connection:
                reading = read_edges_sql(
                    connection, edges_sql, progress=progress, **flags.options()
                )
            link.close()
    graph, rows = Graph.from_edges(reading.edges), reading.edges
    for notice in (*reading.notices, *graph.scale.notices):
        tell(f"notice: {notice}")
    ends = (rows.ids.values[end[:3]].tolist() for end in (rows.sources, rows.targets))
    costs = [""] * 3 if rows.weights is None else [f" ({w})" for w in rows.weights[:3].tolist()]
    link_sign = "->" if rows.directed else "--"
    first = (f"{a} {link_sign} {b}{cost}" for a, b, cost in zip(*ends, costs, strict=False))
    findings = dict(reading.facts) | {
        "graph": f"{graph.vertex_count:,} vertices, {graph.edge_count:,} edges",
        "first rows": ", ".join(first),
    }
    record = {"vertices": graph.vertex_count, "edges": graph.edge_count, "directed": graph.directed}
    plain = ["Nothing was labelled or stored.", *topic_lines(findings.items())]
    print_record({**record, "input": dict(reading.facts)}, plain, output)


def list_(dsn: DsnOption = None, output: OutputOption = None) -> None:
    """List the stored graphs."""
    columns = ("name", "vertices", "edges", "directed", "weighted", "id_type", "bytes")
    rows = []
    with connect(dsn) as db:
        for name in db.graphs():
            try:
                stored = db.graph(name).info()
            except FormatError as error:
                tell(f"notice: {error}")
            else:
                rows.append(
                    [*(getattr(stored, column) for column in columns), len(stored.target_sets)]
                )
    print_rows([*columns, "target_sets"], rows, output)


def info(graph: GraphName, dsn: DsnOption = None, output: OutputOption = None) -> None:
    """Describe a stored graph and its target sets."""
    with connect(dsn) as db:
        stored = db.graph(graph).info()
    findings = [*_findings(stored), ("loaded", f"{stored.loaded_at:%Y-%m-%d %H:%M:%S %z}")]
    print_record(dataclasses.asdict(stored), [f'Graph "{graph}"', *topic_lines(findings)], output)


def _findings(graph: "GraphInfo") -> list[tuple[str, str]]:
    direction = "directed" if graph.directed else "undirected"
    distances = f"{graph.distance_type}, {'weighted' if graph.weighted else 'in hops'}"
    if graph.decimals:
        precision = "rounded" if graph.rounded else "exact"
        distances = f"{graph.distance_type}, {precision} to {graph.decimals} decimals"
    sets = ", ".join(f'"{s.name}" ({s.size:,}, kmax {s.kmax})' for s in graph.target_sets)
    return [
        ("graph", f"{graph.vertices:,} vertices, {graph.edges:,} edges, {direction}"),
        ("ids", graph.id_type + ", and edges have ids" * graph.edge_ids),
        ("distances", distances),
        ("labels", f"{graph.mean_label_size:.1f} hubs on average, in {graph.order} order"),
        ("stored", f"{size(graph.bytes)}, of which labels {size(graph.label_bytes)}"),
        ("target sets", sets or "none"),
    ]


def save(
    graph: Annotated[str, typer.Argument(help="A stored graph's name, or a graph file to label.")],
    file: Annotated[Path, typer.Argument(help="Where to save it.")],
    dsn: DsnOption = None,
    *,
    reading: GraphFlags,
    labelling: LabelFlags,
) -> None:
    """Save a graph with its labels and target sets, for queries with no database."""
    from cold.oracles.label_oracle import LabelOracle

    if names_a_file(graph):
        with showing_progress() as progress:
            oracle = LabelOracle(
                graph, progress=progress, **labelling.options(), **reading.options()
            )
    else:
        with connect(dsn) as db:
            oracle = db.graph(graph).to_memory()
    oracle.save(file)
    tell(f"Saved {file} ({size(file.stat().st_size)}).")


def drop(
    graph: GraphName,
    cascade: Annotated[
        bool, typer.Option("--cascade", help="Also drop views and the like that depend on it.")
    ] = False,
    dsn: DsnOption = None,
) -> None:
    """Delete a stored graph and its target sets."""
    with connect(dsn) as db:
        db.drop(graph, cascade=cascade)
    tell(f'Dropped graph "{graph}".')
