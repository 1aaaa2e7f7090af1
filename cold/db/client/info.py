"""What the client tells about stored graphs."""

from dataclasses import dataclass, field
from datetime import datetime

from cold.db.connection.driver import Connection, query_value, quoted
from cold.db.schema import catalogue
from cold.db.storage.set_specs import read_set_rows, tracked_names
from cold.migrations.formats import Feature

# By name, because in an old snapshot pg_class still lists the tables that have been exchanged.
_BYTES = "SELECT sum(pg_total_relation_size(name::regclass))::bigint FROM unnest($1::text[]) name"


@dataclass(frozen=True)
class TrackingInfo:
    """How a target set follows its `table`.

    Attributes:
        left_out: How many rows that pass the condition have no target.
        reasons: The same for each reason, such as "unknown vertex".
        problem: Why the set may differ from the table, with the remedy, if that is so.
    """

    table: str
    left_out: int
    reasons: dict[str, int] = field(hash=False)
    problem: str | None


@dataclass(frozen=True)
class TargetSetInfo:
    """A stored target set's `name`, its `size`, and what it is prepared for.

    Attributes:
        kmax: The largest k of its reverse queries.
        farthest: Whether it answers `rkfn`.
        precompute: Whether it keeps each vertex's nearest targets.
        inbound: Whether its queries measure the other way, as on the reversed graph.
        moving: Whether it is made for targets that change all the time.
        tracking: How it follows a table, if it tracks one.
    """

    name: str
    size: int
    kmax: int
    farthest: bool
    precompute: bool = False
    inbound: bool = False
    moving: bool = False
    tracking: TrackingInfo | None = None


@dataclass(frozen=True)
class GraphInfo:
    """A stored graph's `name`, its size and its types.

    Attributes:
        vertices: How many vertices it has.
        edges: How many pairs of vertices an edge joins; ordered pairs if it is `directed`.
        weighted: Whether any edge weighs something other than 1.
        id_type: "bigint", "text" or "uuid".
        distance_type: "bigint" or "double precision".
        decimals: How many decimals its distances have.
        rounded: Whether some weight had more than that.
        edge_ids: Whether its edges have ids, which places on edges need.
        order: How its hubs were ranked.
        label_entries: How many entries all its stored labels have.
        mean_label_size: How many a label has on average.
        label_bytes: The size of the labels' tables, with their indexes.
        bytes: The size of all its tables, with their indexes.
        loaded_at: When it was loaded.
        target_sets: Its target sets, by name.
        pending_changes: How many changes to watched tables it does not show yet.
        synced_at: When a sync last succeeded, if one has.
        follower: The host and process of the active follower, if there is one.
        sync_problem: Why it may differ from a fresh load of its query, with the remedy, or None.
        watched: The tables that it watches.
        compact: Whether it stores no label that follows from a few others.
        coordinates: Whether it has them, as `snap` and the shapes need.
        length: The name of its second cost, if it has one.
        unit: What its distances are in, if that is known.
    """

    name: str
    vertices: int
    edges: int
    directed: bool
    weighted: bool
    id_type: str
    distance_type: str
    decimals: int
    rounded: bool
    edge_ids: bool
    order: str
    label_entries: int
    mean_label_size: float
    label_bytes: int
    bytes: int
    loaded_at: datetime
    target_sets: tuple[TargetSetInfo, ...]
    pending_changes: int = 0
    synced_at: datetime | None = None
    follower: str | None = None
    sync_problem: str | None = None
    watched: tuple[str, ...] = ()
    compact: bool = False
    coordinates: bool = False
    length: str | None = None
    unit: str | None = None


def graph_info(connection: Connection, name: str) -> GraphInfo:
    from cold.db.sync.state import read_state

    graph = catalogue.describe(connection, name)
    variant = graph.variant
    total, of_labels = (
        query_value(connection, _BYTES, [quoted(name, table) for table in tables])
        for tables in (variant.tables, variant.label_tables)
    )
    return GraphInfo(
        name=name,
        vertices=graph.vertices,
        edges=graph.edges,
        directed=variant.directed,
        weighted=graph.weighted,
        id_type=variant.id_type,
        distance_type=variant.distance_type,
        decimals=variant.decimals,
        rounded=graph.rounded,
        edge_ids=variant.edge_ids,
        order=graph.label_order,
        label_entries=graph.label_entries,
        mean_label_size=graph.label_entries / max(1, graph.rank_count * len(variant.label_tables)),
        label_bytes=of_labels,
        bytes=total,
        loaded_at=graph.loaded_at,
        target_sets=target_set_infos(connection, name),
        compact=variant.compact,
        coordinates=graph.geometry_checksum is not None,
        length=(graph.length_facts or {}).get("name"),
        unit=graph.unit,
        **(read_state(connection, name)._asdict() if variant.format.has(Feature.SYNC) else {}),
    )


def target_set_infos(connection: Connection, name: str) -> tuple[TargetSetInfo, ...]:
    tracking = _tracking_infos(connection, name) if tracked_names(connection, name) else {}
    return tuple(
        TargetSetInfo(
            row["name"],
            row["size"],
            row["kmax"],
            row["farthest"],
            bool(row.get("precompute")),
            bool(row.get("inbound")),
            bool(row.get("moving")),
            tracking.get(row["name"]),
        )
        for row in read_set_rows(connection, name)
    )


def _tracking_infos(connection: Connection, name: str) -> dict[str, TrackingInfo]:
    from cold.db.tracking import health

    left_out, found = health.left_out(connection, name), {}
    for set_name, state in health.states(connection, name).items():
        reasons = left_out.get(set_name, {})
        found[set_name] = TrackingInfo(state.table, sum(reasons.values()), reasons, state.problem)
    return found
