"""The rows of `target_sets`, `targets` and `target_points`, as the sets that users gave."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.db.connection.driver import Connection, query, quoted
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.variant import SchemaVariant
from cold.graph.ids import Id, IdType
from cold.graph.places import OnEdge, Point, snapped
from cold.migrations.formats import Feature

_FEATURE_OF_OPTION = {
    "precompute": Feature.PRECOMPUTE,
    "inbound": Feature.INBOUND_SETS,
    "moving": Feature.MOVING_SETS,
}

_SET_ROWS = """
    SELECT (stored || CASE WHEN stored -> 'moving' = 'true' THEN (
        SELECT jsonb_build_object('size', count(*), 'has_edge_targets', count(edge) > 0)
        FROM {targets} WHERE target_set = s.id
    ) ELSE '{{}}' END)::text
    FROM {target_sets} AS s, to_jsonb(s) AS stored
"""


def set_row(given: TargetSetSpec, graph: GraphMetadata) -> dict[str, Any]:
    """A set's row in `target_sets`, but for its id."""
    variant, options = graph.variant, given.options
    size, on_edges = (0, False) if options.moving else (len(given.members), given.has_edge_targets)
    large = graph.layered_from is not None and size >= graph.layered_from
    row = {
        "name": given.name,
        "kmax": options.kmax,
        "farthest": options.has_farthest,
        variant.edge_targets_column: on_edges,
        "layered": large and not (on_edges or options.moving),
        "unit": variant.scale.edge_unit if on_edges else 1,
        "size": size,
        "build": graph.build,
        "farthest_asked": options.farthest is True,
        "precompute": options.precompute,
        "inbound": options.inbound,
        "moving": options.moving,
    }
    return variant.format.fitted("target_sets", row)


def require_features(graph_name: str, variant: SchemaVariant, given: TargetSetSpec) -> None:
    """Refuse a set whose options or names the graph's format cannot store."""
    for option, feature in _FEATURE_OF_OPTION.items():
        if getattr(given.options, option):
            variant.format.require(feature, graph_name)
    if given.names:
        variant.format.require(Feature.TARGET_NAMES, graph_name)


def read_set_rows(connection: Connection, graph_name: str) -> list[dict[str, Any]]:
    """The rows of `target_sets` by name, whatever its format; moving sets as they are now."""
    names = {table: quoted(graph_name, table) for table in ("target_sets", "targets")}
    rows = query(connection, _SET_ROWS.format(**names))
    return sorted((json.loads(row) for (row,) in rows), key=lambda row: row["name"])


def read_sets(
    connection: Connection, graph_name: str, name: str | None = None
) -> list[TargetSetSpec]:
    """All sets of a graph, or the one of that name if it exists, from one snapshot."""
    sets, targets = quoted(graph_name, "target_sets"), quoted(graph_name, "targets")
    columns = ", ".join(f"array_agg({c})" for c in ("t.id", "vertex", "edge", "fraction"))
    rows = query(
        connection,
        f"SELECT to_json(s)::text, members.* FROM {sets} AS s, "
        f"LATERAL (SELECT {columns} FROM {targets} AS t WHERE t.target_set = s.id) AS members "
        "WHERE $1::text IS NULL OR s.name = $1",
        name,
    )
    found, tracked = [], tracked_names(connection, graph_name)
    for text, *lists in rows:
        row = json.loads(text)
        farthest = (row.get("farthest_asked", True) or None) if row["farthest"] else False
        members = {
            target: vertex if edge is None else OnEdge(edge, fraction)
            for target, vertex, edge, fraction in zip(*(one or () for one in lists), strict=True)
        }
        if row.get("has_edge_targets") or row.get("moving"):
            for target, point in read_points(connection, graph_name, row["id"]).items():
                if isinstance(place := members.get(target), OnEdge):
                    members[target] = snapped(*place, point)
        options = SetOptions(
            row["kmax"], farthest, **{o: row.get(o, False) for o in _FEATURE_OF_OPTION}
        )
        members = dict(sorted(members.items()))
        has_names = "moving" in row  # The two columns came with one format.
        names = read_names(connection, graph_name, row["name"]) if has_names else {}
        given = TargetSetSpec(row["name"], options, {}, row["name"] in tracked, names)
        found.append(given.with_members(members))
    return sorted(found, key=lambda given: given.name)


def tracked_names(connection: Connection, graph_name: str) -> set[str]:
    """The sets that mirror a table, whatever the graph's format."""
    table = quoted(graph_name, "tracked_sets")
    if not query(connection, "SELECT WHERE has_table_privilege(to_regclass($1), 'SELECT')", table):
        return set()
    return {name for (name,) in query(connection, f"SELECT name FROM {table}")}


def read_names(connection: Connection, graph_name: str, set_name: str) -> dict[Id, str]:
    """The names of a set's targets by ascending id, in a format that has names."""
    return dict(sorted(query(connection, _named_targets(graph_name), set_name)))


def read_some_names(
    connection: Connection, graph_name: str, set_name: str, ids: Sequence[Id], id_type: IdType
) -> dict[Id, str]:
    """The same for those `ids`, and for the least id of all if that is a negative integer."""
    named = _named_targets(graph_name)
    select = f"{named} AND id = ANY ($2::{id_type}[])"
    if id_type == "bigint":
        select += f" UNION ALL ({named} AND id < 0 ORDER BY id LIMIT 1)"
    return dict(query(connection, select, set_name, list(ids)))


def _named_targets(graph_name: str) -> str:
    sets, targets = quoted(graph_name, "target_sets"), quoted(graph_name, "targets")
    return (
        f"SELECT id, name FROM {targets} WHERE name IS NOT NULL "
        f"AND target_set = (SELECT id FROM {sets} WHERE name = $1::text)"
    )


def read_points(connection: Connection, graph_name: str, set_id: int) -> dict[Id, Point]:
    table = quoted(graph_name, "target_points")
    rows = query(connection, f"SELECT * FROM {table} WHERE target_set = $1::integer", set_id)
    return {row[1]: Point(*row[2:]) for row in rows}


def add_points(
    connection: Connection,
    graph_name: str,
    id_type: IdType,
    set_name: str,
    points: Mapping[Id, Point],
) -> None:
    """Note where targets that have just been added were snapped from."""
    if not points:
        return
    columns = list(map(list, zip(*points.values(), strict=True)))
    if all(columns[-1]):  # That is the default of `motorways`, which older formats lack.
        columns.pop()
    arrays = f"$2::{id_type}[], $3::float8[], $4::float8[], $5::float8[], $6::boolean[]"
    arrays += ", $7::boolean[]" * (len(columns) > 4)
    query(
        connection,
        f"INSERT INTO {quoted(graph_name, 'target_points')} SELECT s.id, given.* "
        f"FROM {quoted(graph_name, 'target_sets')} AS s, "
        f"unnest({arrays}) AS given WHERE s.name = $1::text",
        *(set_name, list(points), *columns),
    )
