"""The rows of `vertex_points` and `edge_info`: written, compared and read back."""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.db.connection.driver import Connection, query, quoted
from cold.db.storage.binary import Arrays, EncodedRows, Values, encode_rows, encoded_ids
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.transfer import Destination, read_columns
from cold.db.storage.variant import GEOMETRY_TABLES
from cold.geo.geometry import NO_LINES, Geometry, LineKind, Lines, kinds_by_edge
from cold.graph.adjacency import Graph
from cold.graph.arrays import Flags, Floats
from cold.graph.ids import Ids
from cold.migrations.formats import Feature, Format

_FLOAT = "double precision"


class GeometryRows(NamedTuple):
    """The vertices that have coordinates, and the edges that have lines."""

    vertices: Ids
    lon: Floats
    lat: Floats
    lines: Lines
    islands: Flags
    kinds: NDArray[np.int16]

    @classmethod
    def of(cls, graph: Graph) -> "GeometryRows":
        ids, nowhere = graph.ids, np.empty(0)
        if graph.geometry is None:
            marks = nowhere > 0, np.empty(0, np.int16)
            return cls(Ids(ids.type, ids.values[:0]), nowhere, nowhere, NO_LINES, *marks)
        from cold.geo.islands import island_lines

        lon, lat, lines = graph.geometry[:3]
        known = ~np.isnan(lon)
        vertices = Ids(ids.type, ids.values[known])
        marks = island_lines(graph), graph.geometry.line_kinds
        return cls(vertices, lon[known], lat[known], lines, *marks)

    def encoded(self, table: str, encoding: str, format: Format) -> Iterator[EncodedRows]:
        if table == "vertex_points":
            ids = encoded_ids(self.vertices.values, self.vertices.type, encoding)
            return encode_rows(len(self.lon), ids, *(Values(_FLOAT, axis) for axis in self[1:3]))
        lines = self.lines
        corners = np.ascontiguousarray(lines.bounds()[:, [2, 3, 0, 1]], ">f8")
        return encode_rows(
            len(lines.edges),
            Values("bigint", lines.edges),
            Values("bigint", lines.ways, lines.ways == 0),
            Values("text", encoded_ids(lines.names, "text", encoding).values, lines.names == ""),
            Values(_FLOAT, lines.lengths),
            Values("boolean", self.islands),
            Values("box", corners.view("V32").ravel()),
            *(Arrays(Values(_FLOAT, column), lines.start) for column in lines[2:5]),
            *[Values("smallint", self.kinds)] * format.has(Feature.LINE_KINDS),
        )

    def replace(self, old: "GeometryRows", to: Destination, format: Format) -> None:
        """Write the rows that differ from the stored ones, which are `old`."""
        _, mine, theirs = np.intersect1d(self[0].values, old[0].values, True, return_indices=True)
        stays = (self.lon[mine] == old.lon[theirs]) & (self.lat[mine] == old.lat[theirs])
        moved = np.delete(np.arange(len(self.lon)), mine[stays])
        same = self.lines.are_in(old.lines)
        rows = old.lines.rows_of(self.lines.edges[same])
        same[same] = (self.islands[same] == old.islands[rows]) & (
            self.kinds[same] == old.kinds[rows]
        )
        gone = (
            ("v", self.vertices.type, np.delete(old.vertices.values, theirs[stays])),
            ("id", "bigint", np.setdiff1d(old.lines.edges, self.lines.edges[same], True)),
        )
        vertices = Ids(self.vertices.type, self.vertices.values[moved])
        lines = self.lines.take(~same), self.islands[~same], self.kinds[~same]
        new = GeometryRows(vertices, self.lon[moved], self.lat[moved], *lines)
        for table, (key, kind, keys) in zip(GEOMETRY_TABLES, gone, strict=True):
            delete = f"DELETE FROM {quoted(to.schema, table)} WHERE {key} = ANY ($1::{kind}[])"
            query(to.connection, delete, keys.tolist())
            to.copy(table, new.encoded(table, to.encoding, format))


def geometry_facts(geometry: Geometry | None, format: Format) -> tuple[int | None, str | None]:
    """The checksum and the credit in `cold_graph`. Vertices without coordinates do not count."""
    if geometry is None:
        return None, None
    known, lines = ~np.isnan(geometry.lon), geometry.lines
    checksum = zlib.crc32("\0".join([geometry.credit or "", *lines.names]).encode())
    for column in (geometry.lon[known], geometry.lat[known], *lines[:-1]):
        checksum = zlib.crc32(column.astype(column.dtype.newbyteorder("<")).tobytes(), checksum)
    if format.has(Feature.LINE_KINDS) and (kinds := geometry.line_kinds).any():
        checksum = zlib.crc32(kinds.astype(np.uint8).tobytes(), checksum)
    return checksum, geometry.credit


def read_geometry(
    connection: Connection, name: str, stored: GraphMetadata, ids: Ids
) -> Geometry | None:
    if stored.geometry_checksum is None:
        return None
    columns = {"v": ids.type, "lon": _FLOAT, "lat": _FLOAT}
    (vertices, _), *axes = read_columns(connection, name, "vertex_points", columns)
    lon, lat = points = np.full((2, len(ids)), np.nan)
    points[:, ids.numbers(vertices)] = [values for values, _ in axes]
    columns = {"id": "bigint", **dict.fromkeys(("lons", "lats", "metres"), f"{_FLOAT}[]")}
    columns |= {"coalesce(way, 0)": "bigint", "coalesce(name, '')": "text"}
    format = stored.variant.format
    columns["kind" if format.has(Feature.LINE_KINDS) else "0::smallint"] = "smallint"
    (edges, _), *rest, (kinds, _) = read_columns(
        connection, name, "edge_info", columns, entries_per_row=20
    )
    lines = Lines._make((edges, rest[0][1], *(values for values, _ in rest)))
    is_known = np.isin(kinds, list(LineKind))
    geometry = Geometry(lon, lat, lines, stored.credit, kinds_by_edge(edges, kinds * is_known))
    if geometry_facts(geometry, format)[0] != stored.geometry_checksum or not is_known.all():
        raise damaged(name, "vertex_points or edge_info have been changed")
    return geometry
