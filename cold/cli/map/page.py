"""Layers of lines and points, drawn on one HTML page that needs no other file and no network.

Text from the data travels as JSON, and the page's script only ever sets it as text. The page's
content security policy lets that one script run, and lets nothing be fetched.
"""

import base64
import hashlib
import html
import json
import zlib
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Literal, NamedTuple

import numpy as np

from cold.graph.arrays import Floats, Int64s

LayerStyle = Literal[
    "road", "reach", "link", "route", "vertex", "target", "rival", "answer", "source"
]
"""How a layer looks. `page.js` has the colours and sizes."""

_PER_DEGREE = 1_000_000


class MapLayer(NamedTuple):
    """Shape i has the points `start[i]:start[i + 1]`: one for a dot, or more for a line."""

    title: str
    style: LayerStyle
    start: Int64s
    lon: Floats
    lat: Floats

    labels: Sequence[str | None] | None = None
    """What to show when the pointer is on each shape. The first line is its name."""

    distances: Sequence[float | None] | None = None
    """If given, each shape takes its colour from its distance."""


def page(title: str, summary: str, layers: Sequence[MapLayer], credit: str | None = None) -> str:
    """The HTML of a map. Later layers lie on top, and it opens on those that are not roads."""
    script, style = _part("page.js"), _part("page.css")
    data = json.dumps([_packed(layer) for layer in layers if len(layer.lon)], separators=(",", ":"))
    return Template(_part("page.html")).substitute(
        title=html.escape(title),
        summary=html.escape(summary),
        credit=_credit(credit),
        data=data.replace("<", r"\u003c"),
        script=script,
        script_hash=_hash(script),
        style=style,
        style_hash=_hash(style),
    )


def _packed(layer: MapLayer) -> dict[str, object]:
    """The shapes' sizes, the numbers of their labels, and the steps east and north, compressed."""
    given = layer.labels or [None] * (len(layer.start) - 1)
    labels = {label: number for number, label in enumerate(dict.fromkeys(given))}
    steps = (np.diff(np.rint(degrees * _PER_DEGREE), prepend=0) for degrees in layer[3:5])
    numbers = np.concatenate([np.diff(layer.start), list(map(labels.get, given)), *steps])
    return {
        "title": layer.title,
        "style": layer.style,
        "count": len(given),
        "labels": list(labels),
        "distances": layer.distances,
        "numbers": base64.b64encode(zlib.compress(numbers.astype("<i4").tobytes(), 3)).decode(),
    }


def _credit(credit: str | None) -> str:
    text = html.escape(credit or "")
    if "OpenStreetMap" in text:
        return f'<a href="https://www.openstreetmap.org/copyright" rel="noreferrer">{text}</a>'
    return text


def _part(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _hash(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
