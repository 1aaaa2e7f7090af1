"""Listing, describing, saving and dropping graphs."""

import dataclasses
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cold.cli import tracking
from cold.cli.inputs import is_saved_oracle, names_a_file, open_saved, read_oracle, stored_graph
from cold.cli.options import (
    DsnOption,
    GraphFlags,
    GraphName,
    LabelFlags,
    OutputOption,
    argument,
    connect,
    flag,
    refuse_given,
)
from cold.cli.output import (
    counted,
    notify,
    print_record,
    print_rows,
    size,
    tell,
    topic_lines,
)
from cold.errors import FormatError, InvalidArgumentError
from cold.graph.units import unit_in_name

if TYPE_CHECKING:
    from cold.db.client.info import GraphInfo, TargetSetInfo
    from cold.oracles.label.oracle import LabelOracle

_LISTED = ("name", "vertices", "edges", "directed", "weighted", "id_type", "bytes")
_LATER = ("length", "unit")


def list_(dsn: DsnOption = None, output: OutputOption = None) -> None:
    """List the stored graphs.

    Example:
      cold list --output csv
    """
    graphs = []
    with connect(dsn) as db:
        for name in db.graphs():
            try:
                graphs.append(db.graph(name).info())
            except FormatError as error:
                notify(str(error))
    rows = ([*attrgetter(*_LISTED)(graph), len(graph.target_sets)] for graph in graphs)
    print_rows([*_LISTED, "target_sets"], rows, output)


def info(graph: GraphName, dsn: DsnOption = None, output: OutputOption = None) -> None:
    """Describe a stored graph and its target sets.

    Example:
      cold info roads
    """
    with connect(dsn) as db:
        stored = db.graph(graph).info()
    topics = findings(stored) | {"loaded": f"{stored.loaded_at:%Y-%m-%d %H:%M:%S %z}"}
    topics |= _lag(stored) | tracking.findings(stored.target_sets)
    record = graph_record(stored) | {"target_sets": list(map(set_record, stored.target_sets))}
    print_record(record, [f'Graph "{graph}"', *topic_lines(topics)], output)


def unit(
    graph: GraphName,
    name: Annotated[
        str | None, argument("NAME", "What its weights are in, such as minutes, km or euros.")
    ] = None,
    forget: Annotated[bool, flag("--forget", "Say that the unit is not known.")] = False,
    dsn: DsnOption = None,
    output: OutputOption = None,
) -> None:
    """Show a stored graph's unit, or state it without loading again.

    No weight is converted.

    Examples:
      cold unit roads
      cold unit roads km
    """
    if forget and name is not None:
        raise InvalidArgumentError("NAME and --forget disagree. Leave out one.")
    with connect(dsn) as db:
        stored = db.graph(graph)
        before = stored.unit
        if forget or name is not None:
            stored.set_unit(name)
        now = stored.unit
    if now and before not in (None, now):
        notify(f"Distances were in {before}, and are now read as {now}. No weight was converted.")
    print_record({"unit": now}, [now or "not known"], output)


def graph_record(graph: "GraphInfo") -> dict[str, object]:
    """A graph for CSV and JSON, in the columns that programs have come to expect."""
    return {name: value for name, value in dataclasses.asdict(graph).items() if name not in _LATER}


def set_record(targets: "TargetSetInfo") -> dict[str, object]:
    """A set for CSV and JSON. Only a moving one has that field, so others keep their columns."""
    record = dataclasses.asdict(targets)
    if not targets.moving:
        del record["moving"]
    if record["tracking"] is None:
        del record["tracking"]
    return record


def _lag(graph: "GraphInfo") -> dict[str, str]:
    """How the graph follows its source, by topic, if it does."""
    topics = {
        "synced": graph.synced_at and f"{graph.synced_at:%Y-%m-%d %H:%M:%S %z}",
        "watching": ", ".join(graph.watched),
        "pending": graph.watched and counted(graph.pending_changes, "change"),
        "follower": graph.watched and (graph.follower or "none"),
        "problem": graph.sync_problem,
    }
    return {topic: str(finding) for topic, finding in topics.items() if finding}


def findings(graph: "GraphInfo") -> dict[str, str]:
    """A stored graph in words, by topic."""
    direction = "directed" if graph.directed else "undirected"
    measure = "weighted" if graph.weighted else "in hops"
    if graph.decimals:
        precision = "rounded" if graph.rounded else "exact"
        measure = f"{precision} to {counted(graph.decimals, 'decimal')}"
    sets = ", ".join(
        f'"{s.name}" ({s.size:,}, {"moving" if s.moving else f"kmax {s.kmax}"}'
        f"{', precomputed' * s.precompute}{', inbound' * s.inbound})"
        for s in graph.target_sets
    )
    kept = "kept (compact) " * graph.compact
    return {
        "ids": f"{graph.id_type}; edges have ids too" if graph.edge_ids else graph.id_type,
        "graph": f"{graph.vertices:,} vertices, {graph.edges:,} edges, {direction}",
        "distances": f"{graph.distance_type}, {measure}",
        **({"unit": graph.unit} if graph.unit else {}),
        **({"lengths": _with_unit(graph.length)} if graph.length else {}),
        "labels": f"{graph.mean_label_size:.1f} hubs {kept}on average, in {graph.order} order",
        "stored": f"{size(graph.bytes)}, of which labels {size(graph.label_bytes)}",
        "target sets": sets or "none",
    }


def _with_unit(column: str) -> str:
    named = unit_in_name(column)
    return column if named in (None, column) else f"{column}, in {named} as its name says"


def save(
    graph: Annotated[str, argument("GRAPH", "A stored graph, or a graph file to label.")],
    file: Annotated[Path, argument("FILE", "Where to save it.")],
    dsn: DsnOption = None,
    *,
    reading: GraphFlags,
    labelling: LabelFlags,
) -> None:
    """Save a labelled graph, for queries with no database.

    A stored graph is saved with its target sets. The query commands and cold load take the file.

    Examples:
      cold save roads roads.cold
      cold save roads.csv roads.cold
    """
    if str(file) == "-":
        raise InvalidArgumentError("an oracle is not saved to standard output. Pass a file's name.")
    if names_a_file(graph):
        oracle = _labelled(graph, reading, labelling)
    else:
        with connect(dsn) as db:
            stored = stored_graph(db, graph)
            refuse_given(f'graph "{graph}"', reading, labelling)
            oracle = stored.to_memory()
    oracle.save(file)
    tell(f"Saved {file} ({size(file.stat().st_size)}).")


def _labelled(file: str, flags: GraphFlags, labelling: LabelFlags) -> "LabelOracle":
    if is_saved_oracle(file):
        if flags.unit is None:
            raise InvalidArgumentError(f"{file} is a saved oracle already. Copy it.")
        refuse_given(file, labelling)
        return open_saved(file, flags)

    from cold.oracles.label.oracle import LabelOracle

    return read_oracle(LabelOracle, file, flags, **labelling.options())


def drop(
    graph: GraphName,
    cascade: Annotated[
        bool, flag("--cascade", "Also drop views and the like that depend on it.")
    ] = False,
    dsn: DsnOption = None,
) -> None:
    """Delete a stored graph and its target sets.

    Example:
      cold drop roads
    """
    with connect(dsn) as db:
        db.drop(graph, cascade=cascade)
    tell(f'Dropped graph "{graph}".')
