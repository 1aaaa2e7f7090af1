"""A query on a target set for many sources, as one statement."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from cold.api.answers import AnswerRows
from cold.api.arguments import check_place, just_above
from cold.api.batches import Places
from cold.api.protocols import LARGEST_K
from cold.db.client.calls import Argument, CallBuilder, Sql, any_on_edge
from cold.db.connection.driver import Connection
from cold.errors import UnknownEdgeError, UnknownVertexError
from cold.graph.places import Place
from cold.migrations.formats import Feature
from cold.runtime.lazy import np

if TYPE_CHECKING:
    from cold.graph.arrays import Flags

_ARRAY_HEADER = 20


def stored_query(
    call: CallBuilder, query: str, arguments: Sequence[Any]
) -> tuple[str, Sequence[Argument]]:
    """The function that answers `query` in the graph's format, and its arguments but the set."""
    if query == "within" and not call.variant.format.has(Feature.RADIUS_QUERIES):
        source, radius, *among = arguments
        return "top_k_range", (source, LARGEST_K, 0.0, just_above(radius), *among)
    return query, arguments


def batch_rows(
    connection: Connection,
    call: CallBuilder,
    set_name: str,
    query: str,
    numbers: Sequence[Any],
    sources: Places,
    skip: bool,
) -> AnswerRows:
    """Each column comes back as one value, so the client's work does not grow with the rows."""
    from cold.db.storage.binary import decode_cells

    schema, variant = call.schema, call.variant
    name = Sql(call.value(set_name, "text"))
    places = _checked(call, sources, skip)
    on_edges = any_on_edge(places)
    columns = call.place_columns(places) if on_edges else [call.vertices(places)]
    given = _given(call, columns)

    def statement(at: bool) -> str:
        source = "ROW(vertex, edge, fraction)" if on_edges else "ROW(vertex, NULL, NULL)"
        source = f"{source}::{schema}.place" if at else "vertex"
        if skip:
            source = f"CASE WHEN {_is_known(call, on_edges)} THEN {source} END"
        if (
            query == "knn"
            and len(numbers) == 1
            and variant.format.has(Feature.KNN_BATCH)
            and not at
        ):
            vertices = f"ARRAY(SELECT {source} FROM {given})" if skip else columns[0]
            rows = call.function("_knn_batch", name, Sql(vertices), *numbers)
        else:
            function, arguments = stored_query(call, query, (Sql(source), *numbers))
            rows = f"{given}, {call.function(function, name, *arguments, at=at)} AS found"
        packed = (f"array_send(array_agg({one}))" for one in ("number", "target", "distance"))
        return f"SELECT {at}, count(*), {', '.join(packed)} FROM {rows}"

    if on_edges or not call.may_have_edge_targets:
        text = statement(at=on_edges)
    else:
        marked = call.has_edge_targets(name.text)
        text = (
            f"SELECT * FROM ({statement(at=False)}) AS whole WHERE NOT {marked} UNION ALL "
            f"SELECT * FROM ({statement(at=True)}) AS placed WHERE {marked}"
        )
    [(at, count, *packed)] = call.run(connection, text)
    types = "bigint", variant.id_type, "double precision" if at else variant.distance_type
    positions, targets, distances = (
        decode_cells((cells or b"")[_ARRAY_HEADER:], count, sql_type, connection.info.encoding)
        for cells, sql_type in zip(packed, types, strict=True)
    )
    order = np.argsort(positions, kind="stable")
    return AnswerRows(positions[order] - 1, targets[order], distances[order])


def known_places(connection: Connection, call: CallBuilder, places: Places) -> Flags:
    """Whether the graph has each of `places`."""
    given = _given(call, call.place_columns(_checked(call, places, skip=True)))
    statement = f"SELECT ARRAY(SELECT {_is_known(call, True)} FROM {given} ORDER BY number)"
    return np.array(call.run(connection, statement)[0][0], dtype=np.bool_)


def _checked(call: CallBuilder, places: Places, skip: bool) -> list[Place | None]:
    """With `skip`, None stands for whatever no graph of this id type could have."""
    id_type = call.variant.id_type
    if isinstance(places, np.ndarray) and id_type == "bigint":
        return list(places.tolist())

    def if_possible(place: object) -> Place | None:
        with suppress(UnknownVertexError, UnknownEdgeError):
            return check_place(place, id_type)
        return None

    return [if_possible(place) if skip else check_place(place, id_type) for place in places]


def _given(call: CallBuilder, columns: Sequence[str]) -> str:
    names = ", ".join(("vertex", "edge", "fraction")[: len(columns)])
    return f"unnest({', '.join(columns)}) WITH ORDINALITY AS given ({names}, number)"


def _is_known(call: CallBuilder, on_edges: bool) -> str:
    """A lookup for each row of `given`. EXISTS could be planned as a hash of the whole table."""
    vertex = f"(SELECT true FROM {call.schema}.arcs WHERE v = given.vertex)"
    edge = f"(SELECT true FROM {call.schema}.edges WHERE id = given.edge)"
    return f"coalesce({vertex}, {edge}, false)" if on_edges else vertex
