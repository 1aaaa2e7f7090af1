"""GeoJSON: a collection of features that are lines."""

import json
import re
from typing import Any

from cold.graph.edges import EdgeList
from cold.loaders.context import counted
from cold.loaders.geo.features import read_features
from cold.loaders.geo.lines import check_crs
from cold.loaders.geo.tables import described_by, refusing_geometry
from cold.loaders.text.decoding import Text

_START = re.compile(r'\s*\{.{0,4000}?("type"\s*:\s*"FeatureCollection"|"features"\s*:\s*\[)', re.S)


def recognises(text: Text) -> object:
    return _START.match(text.head) and not re.search(r'"(nodes|links)"\s*:\s*\[', text.head)


def read(text: Text) -> EdgeList:
    context = text.context
    context.facts["format"], context.unit = "GeoJSON", "line feature"
    try:
        document = json.loads(b"".join(text.chunks))
        features = [feature for feature in document["features"] if _is_line(feature)]
        rows = [dict(feature.get("properties") or {}) for feature in features]
        crs = (document.get("crs") or {}).get("properties", {}).get("name")
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise context.error(
            f"this is GeoJSON, but cut off, broken or no collection of features ({error}). "
            "Export it again."
        ) from None
    if not features:
        raise context.error("none of its features is a line. Export the roads as LineStrings.")
    if others := len(document["features"]) - len(features):
        context.notices.append(
            f"Only lines are edges, which leaves out {counted(others, 'feature')}."
        )
    titles = list(dict.fromkeys(title for row in rows for title in row))
    columns = [[row.get(title) for row in rows] for title in titles]
    columns.append([feature["geometry"] for feature in features])
    with refusing_geometry(context):
        check_crs(crs)
        return read_features(context, [*titles, ""], columns, described_by([len(titles)], titles))


def _is_line(feature: Any) -> bool:
    return (feature.get("geometry") or {}).get("type") in ("LineString", "MultiLineString")
