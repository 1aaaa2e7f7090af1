"""Keeping target sets right while a sync changes labels.

A target's entries are worked out from its label, so it is taken out before that changes and put
back afterwards. The distance between two targets depends on their labels alone, so no other target
is affected. A set in which many are is prepared again as a whole.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cold.db.connection.driver import Connection, execute, query, quoted, settings
from cold.db.load.carry import lost_targets
from cold.db.load.target_sets import store_set
from cold.db.schema import catalogue, objects
from cold.db.storage.graph_rows import read_around
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.set_specs import (
    add_points,
    read_points,
    read_set_rows,
    read_sets,
    tracked_names,
)
from cold.db.storage.target_rows import IndexedSet
from cold.db.storage.transfer import as_parameter
from cold.db.storage.variant import SchemaVariant
from cold.db.sync.rows import Unsaved
from cold.dynamic.graph import DynamicGraph
from cold.geo.resnapping import snapped_again
from cold.graph.adjacency import Graph
from cold.graph.ids import Id
from cold.graph.places import Place
from cold.migrations.formats import Feature
from cold.runtime.progress import silent

_TARGETS_PER_CHANGED = 200
"""One changed target costs SQL about as much as preparing this many in memory."""

_VERTICES_PER_CHANGED = 30
"""The same for the stored answer of a vertex whose label has changed."""

_AFFECTED = """
    SELECT target_set, target.id, vertex, edge, fraction, {name}
    FROM {targets} AS target LEFT JOIN {edges} AS way ON way.id = edge
    WHERE vertex = ANY ($1::{id}[]) OR edge = ANY ($2::bigint[])
        OR {has_edges} AND (way.source = ANY ($1::{id}[]) OR way.target = ANY ($1::{id}[]))
"""
_ADD = """
    SELECT {add}($1, array_agg(ROW(vertex, edge, fraction)::{place}), array_agg(id){names})
    FROM unnest($2::{id}[], $3::{id}[], $4::bigint[], $5::float8[], $6::text[])
        AS t (id, vertex, edge, fraction, name)
"""
_LOOKUPS = {"enable_seqscan": "off", "plan_cache_mode": "force_generic_plan", "jit": "off"}

_Target = tuple[Id, Id | None, int | None, float | None, str | None]


@contextmanager
def reindex_affected_targets(
    connection: Connection,
    name: str,
    stored: GraphMetadata,
    dynamic: DynamicGraph,
    unsaved: Unsaved,
    redrawn: Graph | None,
    drop_lost: bool,
    notices: list[str],
) -> Iterator[int]:
    """Surround the writing of the graph's rows. Yields how many targets are affected.

    `redrawn` is the new graph, if its geometry has changed.
    """
    id_type, sets = stored.variant.id_type, read_set_rows(connection, name)
    affected = _affected(connection, name, stored.variant, dynamic, unsaved) if sets else {}
    gone = unsaved.edges and unsaved.edges - set(
        dynamic.edges_at(sorted(unsaved.arcs)).ids.tolist()
    )
    moved, points, whole = {}, {}, {}
    for row in sets:
        targets = affected.get(row["id"], [])
        places: dict[Id, Place | None] = {id: None for id, _, edge, *_ in targets if edge in gone}
        snapped = _snapped_elsewhere(connection, name, row, redrawn, notices)
        lost = {target for target, place in (places | snapped).items() if place is None}
        if lost and row["name"] not in tracked_names(connection, name):
            [given] = read_sets(connection, name, row["name"])
            notices.append(lost_targets(given.name, sorted(lost), drop_lost, given.names))
        many_targets = len(targets) > 4 + row["size"] / _TARGETS_PER_CHANGED
        read = (
            unsaved.backward if row["inbound"] and not stored.variant.one_sided else unsaved.forward
        )
        many_vertices = len(read) > 100 + stored.vertices / _VERTICES_PER_CHANGED
        if snapped or many_targets or (row["precompute"] and many_vertices):
            whole[row["name"]] = places | snapped
        elif targets:
            moved[row["name"]] = [target for target in targets if target[0] not in lost]
            known = read_points(connection, name, row["id"]) if row["has_edge_targets"] else {}
            points[row["name"]] = {id: known[id] for id, *_ in moved[row["name"]] if id in known}
            remove = f"SELECT {quoted(name, 'remove_targets')}($1, $2::{id_type}[])"
            query(connection, remove, row["name"], [target[0] for target in targets])
    # A writer whose snapshot is older than this sync must fail, and not work on stale labels.
    execute(connection, f"UPDATE {quoted(name, 'target_sets')} SET size = size")

    yield sum(map(len, affected.values()))

    for row in sets:
        if row["name"] in whole:
            _prepare_again(connection, name, dynamic, row["name"], whole[row["name"]])
            continue
        if row["precompute"]:
            _refresh_vertices(connection, name, id_type, row["name"], unsaved)
        if targets := moved.get(row["name"], []):
            names = {"add": quoted(name, "add_targets_at"), "place": quoted(name, "place")}
            names["names"] = ", array_agg(name)" * any(target[-1] for target in targets)
            columns = map(list, zip(*targets, strict=True))
            query(connection, _ADD.format(id=id_type, **names), row["name"], *columns)
            add_points(connection, name, id_type, row["name"], points[row["name"]])


def _snapped_elsewhere(
    connection: Connection,
    name: str,
    row: dict[str, Any],
    redrawn: Graph | None,
    notices: list[str],
) -> dict[Id, Place | None]:
    """The new place of each of a set's targets whose point has another nearest road now."""
    if redrawn is None or not row["has_edge_targets"]:
        return {}
    [given] = read_sets(connection, name, row["name"])
    again = snapped_again(redrawn, given, notices)
    return {target: place for target, place in again.items() if place != given.members[target]}


def _affected(
    connection: Connection,
    name: str,
    variant: SchemaVariant,
    dynamic: DynamicGraph,
    unsaved: Unsaved,
) -> dict[int, list[_Target]]:
    """By set, the targets at a changed label, or on an edge that has changed or has such an end."""
    select = _AFFECTED.format(
        id=variant.id_type,
        has_edges=variant.edge_ids,
        targets=quoted(name, "targets"),
        edges=quoted(name, "edges"),
        name="target.name" if variant.format.has(Feature.TARGET_NAMES) else "NULL::text",
    )
    found = defaultdict(list)
    changed = dynamic.junctions_of(unsaved.forward | unsaved.backward)
    for row in query(connection, select, as_parameter([*changed]), as_parameter([*unsaved.edges])):
        found[row[0]].append(row[1:])
    return found


def _refresh_vertices(
    connection: Connection, name: str, id_type: str, set_name: str, unsaved: Unsaved
) -> None:
    changed = list(unsaved.forward | unsaved.backward)
    with objects.inside(connection, name), settings(connection, **_LOOKUPS):
        refresh = f"SELECT _refresh_vertices(_find_set($1, false), $2::{id_type}[])::text"
        query(connection, refresh, set_name, changed)


def _prepare_again(
    connection: Connection,
    name: str,
    dynamic: DynamicGraph,
    set_name: str,
    moves: dict[Id, Place | None],
) -> None:
    [given], stored = (
        read_sets(connection, name, set_name),
        catalogue.read_metadata(connection, name),
    )
    members = {id: place for id, place in (given.members | moves).items() if place is not None}
    if given.options.precompute:
        graph, labels = dynamic.frozen()
    else:
        graph, labels = read_around(connection, name, stored, members.values(), everywhere=False)
    indexed = IndexedSet.of(given.with_members(members), graph, labels, silent)
    store_set(connection, name, stored.variant, indexed)
