"""Systems of coordinates, of which a graph takes only degrees of WGS 84."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cold.geo.sphere import are_degrees, why_not_degrees
from cold.graph.arrays import Floats
from cold.loaders.geo.shapes import GeometryError

_LIKE_WGS_84 = {
    *(4326, 4979, 4258, 4269, 4283, 7844, 4167, 4490, 4617, 4674, 6318, 6668),
    *(4148, 4152, 4171, 4612, 4619, 4759, 4937),
}
"""EPSG codes of longitudes and latitudes that are within a few metres of WGS 84's."""


class GeoColumn(NamedTuple):
    """What GeoParquet's metadata says about its primary column."""

    name: str
    crs: object
    encoding: str
    """In lower case: "wkb", or GeoArrow's "point", "linestring", "polygon" and so on."""


def primary_column(metadata: Mapping[bytes, bytes] | None) -> GeoColumn | None:
    """Find the geometry in the metadata of a Parquet file or of an Arrow schema, if it has any."""
    if not metadata or b"geo" not in metadata:
        return None
    try:
        geo = json.loads(metadata[b"geo"])
        column = geo["columns"][name := geo["primary_column"]]
        return GeoColumn(name, column.get("crs"), str(column.get("encoding", "WKB")).lower())
    except (ValueError, TypeError, LookupError, AttributeError):
        return None  # The column is then found by its values.


def check_crs(crs: object) -> None:
    """Refuse a system of coordinates unless it fits.

    It may be a name, a number, pyproj's, PROJJSON, or the member of GeoJSON or of Esri's JSON.
    """
    if not crs or (isinstance(crs, int) and crs in _LIKE_WGS_84):
        return
    name = str(_named(crs) if isinstance(crs, Mapping) else getattr(crs, "srs", crs))
    is_degrees = getattr(crs, "is_geographic", None) or re.search(
        r"(?i)CRS:?84|longlat|latlong|^GEOG(CS|CRS|raphicCRS)", name
    )
    code = None if "[" in name else re.search(r"(?:^|:|EPSG/0/)(\d{4,6})\b", name)
    if name and not (int(code[1]) in _LIKE_WGS_84 if code else is_degrees):
        raise GeometryError(
            f"the coordinates are in {f'EPSG:{code[1]}' if code else 'another system'}, which is "
            "projected or is not WGS 84. Convert them to EPSG:4326, with ST_Transform, to_crs or "
            "ogr2ogr -t_srs EPSG:4326."
        )


def check_degrees(lon: Floats, lat: Floats) -> None:
    if not (sound := are_degrees(lon, lat)).all():
        worst = np.where(sound, 0, np.nan_to_num(np.abs(lon) + np.abs(lat), nan=np.inf)).argmax()
        raise GeometryError(why_not_degrees(lon[worst], lat[worst]))


def _named(crs: Mapping[str, Any]) -> object:
    if isinstance(member := crs.get("properties"), Mapping):
        return member.get("name") or member.get("code") or ""
    if isinstance(known := crs.get("id"), Mapping):
        return f"{known.get('authority')}:{known.get('code')}"
    return next((crs[key] for key in ("latestWkid", "wkid", "wkt", "type") if crs.get(key)), "")
