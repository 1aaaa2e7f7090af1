"""The features of a JSON text: a collection, a list, or one after another as in GeoJSONSeq."""

import json
import re
from typing import Any, NamedTuple

from cold.loaders.text.decoding import Text

_BETWEEN = re.compile(r"[\s\x1e]*")
_FEATURE = re.compile(r'[\s\x1e\[]*\{.{0,20000}?"type"\s*:\s*"Feature"', re.S)


class Features(NamedTuple):
    features: list[Any]
    crs: object
    is_partial: bool
    """Whether an ArcGIS server says that it has left some out."""


def begins_with_a_feature(text: Text) -> bool:
    return bool(_FEATURE.match(text.head))


def load_features(text: Text) -> Features:
    """Raises what `json` does, and a TypeError or an AttributeError for other documents."""
    whole, decoder = b"".join(text.chunks).decode(), json.JSONDecoder()
    features: list[Any] = []
    crs, is_partial, at = None, False, 0
    while (gap := _BETWEEN.match(whole, at)) and gap.end() < len(whole):
        document, at = decoder.raw_decode(whole, gap.end())
        if isinstance(document, list):
            features += document
        elif "features" in document:
            features += document["features"]
            crs = crs or document.get("crs") or document.get("spatialReference")
            about = document, document.get("properties") or {}
            is_partial |= any(part.get("exceededTransferLimit") for part in about)
        else:
            features.append(document)
    return Features(features, crs, is_partial)
