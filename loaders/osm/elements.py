"""Nodes, ways and relations, from the documents that osmium misreads or does not read."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from cold.errors import ColdError, InputError
from cold.loaders.context import ReadContext, shown

KINDS = {"n": "node", "w": "way", "r": "relation"}

_CHANGES = ("osmChange", "osmAugmentedDiff", "action", "create", "modify", "delete")
_ONLY_INFORMS = re.compile(r"runtime remark(?!.*(timed out|out of memory|error))", re.I)

Location = tuple[float, float]


@dataclass(slots=True)
class Element:
    """`kind` is "n", "w" or "r". The `location` of a way or a relation is Overpass's centre."""

    kind: str
    id: int
    version: int = 0
    is_deleted: bool = False
    location: Location | None = None
    tags: dict[str, str] = field(default_factory=dict)
    nodes: list[int | None] = field(default_factory=list)
    """Overpass's `out tags geom` gives a way's shape without their ids."""

    shape: list[Location | None] = field(default_factory=list)
    """Where each of the nodes is, as far as the way itself says."""

    members: list[tuple[str, int, str]] = field(default_factory=list)
    """The kind, the id and the role of each."""

    def __str__(self) -> str:
        return f"{KINDS[self.kind]} {self.id}"


def damaged(context: ReadContext, cause: object) -> InputError:
    return context.error(f"the extract is damaged or cut off ({cause}). Get it again.")


def not_a_map(context: ReadContext) -> InputError:
    return context.error(
        "it holds changes to a map, and not the map. Apply them to an extract with "
        "osmium apply-changes, or save the whole layer as .osm."
    )


def several_versions(context: ReadContext, of: object = "its objects") -> InputError:
    return context.error(
        f"it holds a history, with several versions of {of}. "
        "Take one moment with osmium time-filter."
    )


def current(elements: Iterable[Element], context: ReadContext) -> list[Element]:
    """Each element once and without the deleted, for Overpass may print one in several forms."""
    found: dict[tuple[str, int], Element] = {}
    for new in elements:
        if (old := found.setdefault((new.kind, new.id), new)) is new:
            continue
        if old.is_deleted != new.is_deleted:
            raise several_versions(context, new)
        for part in ("version", "location", "tags", "nodes", "members"):
            known, given = getattr(old, part), getattr(new, part)
            if known and given and known != given:
                raise several_versions(context, new)
            setattr(old, part, known or given)
        old.shape = old.shape if any(old.shape) else new.shape
    return [element for element in found.values() if not element.is_deleted]


def node_locations(elements: Iterable[Element]) -> dict[int, Location]:
    """Where each node is, by its own word or else by that of a way."""
    found: dict[int, Location] = {}
    for element in elements:
        if element.kind == "n" and element.location:
            found[element.id] = element.location
        for node, location in zip(element.nodes, element.shape, strict=False):
            if node is not None and location:
                found.setdefault(node, location)
    return found


def from_osmium(objects: Iterable[Any]) -> Iterator[Element]:
    def located(at: Any) -> Location | None:
        return (at.lon, at.lat) if at.valid() else None

    for given in objects:
        if (kind := given.type_str()) not in KINDS:
            continue
        element = Element(kind, given.id, given.version, given.deleted, tags=dict(given.tags))
        if kind == "n":
            element.location = located(given.location)
        elif kind == "w":
            element.nodes = [node.ref for node in given.nodes]
            element.shape = [located(node.location) for node in given.nodes]
        else:
            element.members = [(member.type, member.ref, member.role) for member in given.members]
        yield element


def from_json(chunks: Iterable[bytes], context: ReadContext) -> Iterator[Element]:
    """The answer of Overpass or of OpenStreetMap's own API."""
    try:
        document = json.loads(b"".join(chunks))
        _heed(document.get("remark") or document.get("error"), context)
        for given in document["elements"]:
            _heed(given.get("error"), context)
            if given["type"] not in KINDS.values():
                continue
            element = _element(given["type"], given)
            element.location = element.location or _location(given.get("center"))
            element.tags = {key: str(value) for key, value in (given.get("tags") or {}).items()}
            element.members = list(map(_member, given.get("members", ())))
            outlines = [given, *given.get("members", ())]
            element.shape = [_location(at) for o in outlines for at in o.get("geometry", ())]
            if element.kind == "w":
                element.nodes = [*map(int, given.get("nodes", ()))] or [None] * len(element.shape)
            yield element
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise _as_damage(error, context) from None


def from_xml(chunks: Iterable[bytes], context: ReadContext) -> Iterator[Element]:
    reader = _XmlReader(context)
    try:
        for chunk in chunks:
            reader.parser.Parse(chunk)
            yield from reader.finished
            reader.finished.clear()
        reader.parser.Parse(b"", True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise _as_damage(error, context) from None
    yield from reader.finished


class _XmlReader:
    def __init__(self, context: ReadContext) -> None:
        self.finished: list[Element] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.EntityDeclHandler = self._refuse_entity
        self._context = context
        self._open: Element | None = None
        self._remark: list[str] = []

    def _start(self, name: str, given: dict[str, str]) -> None:
        if (element := self._open) is None:
            if name in KINDS.values():
                self._open = _element(name, given)
            elif name in _CHANGES:
                raise not_a_map(self._context)
        elif name == "nd":
            element.shape.append(_location(given))
            if element.kind == "w":
                element.nodes.append(int(given["ref"]) if "ref" in given else None)
        elif name == "tag":
            element.tags[given.get("k", "")] = given.get("v", "")
        elif name == "member":
            element.members.append(_member(given))
        elif name == "center":
            element.location = _location(given)
        if name in ("remark", "error"):
            self.parser.CharacterDataHandler = self._remark.append

    def _end(self, name: str) -> None:
        if name in KINDS.values() and self._open:
            self.finished.append(self._open)
            self._open = None
        elif name in ("remark", "error"):
            self.parser.CharacterDataHandler = None
            _heed("".join(self._remark), self._context)
            self._remark.clear()

    def _refuse_entity(self, *_: object) -> None:
        raise self._context.error("it declares XML entities, which no map needs. Remove them.")


def _element(name: str, given: dict[str, Any]) -> Element:
    is_deleted = given.get("action") == "delete" or given.get("visible") in (False, "false")
    version = int(given.get("version") or 0)
    return Element(name[0], int(given["id"]), version, is_deleted, _location(given))


def _location(given: dict[str, Any] | None) -> Location | None:
    if not given or given.get("lon") in (None, "") or given.get("lat") in (None, ""):
        return None
    return float(given["lon"]), float(given["lat"])


def _member(given: dict[str, Any]) -> tuple[str, int, str]:
    return given["type"][0], int(given["ref"]), str(given.get("role", ""))


def _heed(remark: object, context: ReadContext) -> None:
    """A server that gives up still closes its document, and only remarks on it."""
    if not (text := " ".join(str(remark or "").split())):
        return
    if not _ONLY_INFORMS.match(text):
        raise context.error(
            f"the server did not send all of it, and remarks: {shown(text, 300)} "
            "Ask again for a smaller area, or with a higher [timeout:...] or [maxsize:...]."
        )
    context.notices.append(f"The server remarks: {shown(text, 300)}")


def _as_damage(error: Exception, context: ReadContext) -> Exception:
    if isinstance(error, ColdError):
        return error
    return damaged(context, f"{error} is missing" if isinstance(error, KeyError) else error)
