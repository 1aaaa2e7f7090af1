"""The rows of `vertex_points` and `edge_info`: written, compared and read back."""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cold.db.connection.driver import Connection, query, quoted
from cold.db.storage.binary import Arrays, EncodedRows, Values, encode_rows, encoded_ids
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.transfer import Destination, read_columns
from cold.db.storage.variant import GEOMETRY_TABLES
from cold.geo.geometry import NO_LINES, Geometry, Lines
from cold.graph.adjacency import Graph
from cold.graph.arrays import Flags, Floats
from cold.graph.ids import Ids

_FLOAT = "double precision"


class GeometryRows(NamedTuple):
    """The vertices that have coordinates, and the edges that have lines."""

    vertices: Ids
    lon: Floats
    lat: Floats
    lines: Lines
    islands: Flags

    @classmethod
    def of(cls, graph: Graph) -> "GeometryRows":
        ids, nowhere = graph.ids, np.empty(0)
        if graph.geometry is None:
            return cls(Ids(ids.type, ids.values[:0]), nowhere, nowhere, NO_LINES, nowhere > 0)
        from cold.geo.islands import island_lines

        lon, lat, lines = graph.geometry[:3]
        known = ~np.isnan(lon)
        vertices = Ids(ids.type, ids.values[known])
        return cls(vertices, lon[known], lat[known], lines, island_lines(graph))

    def encoded(self, table: str, encoding: str) -> Iterator[EncodedRows]:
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
        )

    def replace(self, old: "GeometryRows", to: Destination) -> None:
        """Write the rows that differ from the stored ones, which are `old`."""
        _, mine, theirs = np.intersect1d(self[0].values, old[0].values, True, return_indices=True)
        stays = (self.lon[mine] == old.lon[theirs]) & (self.lat[mine] == old.lat[theirs])
        moved = np.delete(np.arange(len(self.lon)), mine[stays])
        same = self.lines.are_in(old.lines)
        same[same] = self.islands[same] == old.islands[old.lines.rows_of(self.lines.edges[same])]
        gone = (
            ("v", self.vertices.type, np.delete(old.vertices.values, theirs[stays])),
            ("id", "bigint", np.setdiff1d(old.lines.edges, self.lines.edges[same], True)),
        )
        vertices = Ids(self.vertices.type, self.vertices.values[moved])
        new = GeometryRows(
            vertices, self.lon[moved], self.lat[moved], self.lines.take(~same), self.islands[~same]
        )
        for table, (key, kind, keys) in zip(GEOMETRY_TABLES, gone, strict=True):
            delete = f"DELETE FROM {quoted(to.schema, table)} WHERE {key} = ANY ($1::{kind}[])"
            query(to.connection, delete, keys.tolist())
            to.copy(table, new.encoded(table, to.encoding))


def geometry_facts(geometry: Geometry | None) -> tuple[int | None, str | None]:
    """The checksum and the credit in `cold_graph`. Vertices without coordinates do not count."""
    if geometry is None:
        return None, None
    known, lines = ~np.isnan(geometry.lon), geometry.lines
    checksum = zlib.crc32("\0".join([geometry.credit or "", *lines.names]).encode())
    for column in (geometry.lon[known], geometry.lat[known], *lines[:-1]):
        checksum = zlib.crc32(column.astype(column.dtype.newbyteorder("<")).tobytes(), checksum)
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
    (edges, _), *rest = read_columns(connection, name, "edge_info", columns, entries_per_row=20)
    lines = Lines._make((edges, rest[0][1], *(values for values, _ in rest)))
    geometry = Geometry(lon, lat, lines, stored.credit)
    if geometry_facts(geometry)[0] != stored.geometry_checksum:
        raise damaged(name, "vertex_points or edge_info have been changed")
    return geometry
