"""GeoJSON, GeoJSONSeq and Esri's JSON: features that are lines."""

import re
from typing import Any

from cold.graph.edges import EdgeList
from cold.loaders.context import counted
from cold.loaders.formats.feature_json import begins_with_a_feature, load_features
from cold.loaders.geo.features import read_layer
from cold.loaders.geo.tables import described_by
from cold.loaders.text.cells import Batch
from cold.loaders.text.decoding import Text

_START = re.compile(r'\s*\{.{0,4000}?("type"\s*:\s*"FeatureCollection"|"features"\s*:\s*\[)', re.S)
_ESRI = re.compile(r'\s*\{.{0,4000}?"geometryType"\s*:\s*"esriGeometry', re.S)


def recognises(text: Text) -> object:
    is_layer = _START.match(text.head) or _ESRI.match(text.head) or begins_with_a_feature(text)
    return is_layer and not re.search(r'"(nodes|links)"\s*:\s*\[', text.head)


def read(text: Text) -> EdgeList:
    context = text.context
    context.facts["format"], context.unit = "GeoJSON", "feature"
    try:
        every, crs, is_partial = load_features(text)
        numbers = [at for at, feature in enumerate(every, 1) if _is_line(feature.get("geometry"))]
        features = [every[at - 1] for at in numbers]
        rows = [dict(one.get("properties") or one.get("attributes") or {}) for one in features]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise context.error(
            f"this is GeoJSON, but cut off, broken or no collection of features ({error}). "
            "Export it again."
        ) from None
    if not features:
        raise context.error("none of its features is a line. Export the roads as LineStrings.")
    if is_partial:
        context.notices.append(
            f"The ArcGIS server stopped after {counted(len(every), 'feature')} "
            "(exceededTransferLimit), so roads are missing. Download the whole layer."
        )
    if others := len(every) - len(features):
        context.notices.append(
            f"Only lines are edges, which leaves out {counted(others, 'feature')}."
        )
    titles = list(dict.fromkeys(title for row in rows for title in row))
    columns = [[row.get(title) for row in rows] for title in titles]
    batch = Batch([*columns, [feature["geometry"] for feature in features]], numbers)
    shapes = described_by([len(titles)], titles)
    name = "geometry" if "geometry" not in titles else "geometry of the feature"
    return read_layer(context, [*titles, name], [batch], shapes, "features", crs)


def _is_line(geometry: Any) -> bool:
    kind = (geometry := geometry or {}).get("type")
    if kind == "GeometryCollection":
        return any(map(_is_line, geometry["geometries"]))
    return (
        kind in ("LineString", "MultiLineString") or "paths" in geometry or "curvePaths" in geometry
    )
