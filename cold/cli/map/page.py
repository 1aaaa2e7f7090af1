"""One HTML page that needs no other file and no network.

Text from the data is escaped here, or travels as JSON and is only ever set as text. The page's
content security policy lets its two scripts run, and lets nothing be fetched.
"""

import base64
import hashlib
import html
import json
import re
import zlib
from collections.abc import Sequence
from importlib.resources import files
from string import Template

_SCRIPTS = (
    *("elements", "scene", "looks", "choice"),
    *("picture", "map", "labeller", "labels"),
    *("details", "list", "start"),
)
"""The files of script/. They become one module, in which each uses the names of the others."""


def page(title: str, summary: str, notes: Sequence[str], scene: object, credit: str | None) -> str:
    """The HTML of a map. `scene` is what `Scene.packed` gives."""
    script = "\n".join(_part(f"script/{name}.js") for name in _SCRIPTS)
    leaflet = re.sub(r"//# sourceMappingURL=.*", "", _part("leaflet/leaflet.js"))
    library = f"/* Leaflet's licence:\n\n{_part('leaflet/LICENSE')}*/\n{leaflet}"
    style = _part("leaflet/leaflet.css") + _part("page.css")
    data = zlib.compress(json.dumps(scene, separators=(",", ":")).encode(), 4)
    return Template(_part("page.html")).substitute(
        title=html.escape(title),
        summary=html.escape(summary),
        notes="".join(f"<li>{html.escape(note)}</li>" for note in notes),
        credit=_credit(credit),
        scene=base64.b64encode(data).decode(),
        library=library,
        script=script,
        script_hashes=f"{_hash(library)} {_hash(script)}",
        style=style,
        style_hashes=_hash(style),
    )


def _credit(credit: str | None) -> str:
    text = html.escape(credit or "")
    if "OpenStreetMap" in text:
        text = f'<a href="https://www.openstreetmap.org/copyright" rel="noreferrer">{text}</a>'
    return f"Leaflet | {text}" if text else "Leaflet"


def _part(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
