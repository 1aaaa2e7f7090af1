"""Telling OpenStreetMap's forms apart, and making of each a file that osmium reads rightly."""

import mmap
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from cold.errors import ColdError
from cold.loaders.context import ReadContext, shown
from cold.loaders.osm import elements
from cold.loaders.osm.elements import Element
from cold.loaders.text import unsupported
from cold.loaders.text.decoding import Text
from cold.loaders.text.streams import Stream

_BINARY = {"PBF": rb"\0\0..\n\tOSMHeader", "o5m": rb"\xff\xe0\x04o5[mc]2"}
_TEXT = {
    "XML": rb"\s*(<[?!][^<]*)*<osm(Change|AugmentedDiff)?[\s>]",
    "JSON": rb'\s*\{.*?("osm3s"\s*:|"version"\s*:\s*"?0\.6"?\s*,\s*"generator"'
    rb'|"elements"\s*:\s*\[\s*\{\s*"(type"\s*:\s*"(node|way|relation)"'
    rb'|id"\s*:\s*-?\d+\s*,\s*"(lat|lon|nodes|type)"|bounds"|center"))',
    "OPL": rb"(#[^\n]*\n|\s)*[nw]-?\d+( [vdctiuT]\S*)* (x-?\d+\.\d+ y-?\d|Nn-?\d+\S*,n|T\S* x)",
}
_SUFFIXES = {".osm": "XML", ".osh": "XML", ".osc": "XML", ".opl": "OPL"}
_DECLARATION = re.compile(rb"\A\s*<\?xml[^>]*>")
_UNUSUAL_XML = [
    re.compile(pattern)
    for pattern in (
        rb"""action\s*=\s*["']delete""",
        rb"""visible\s*=\s*["']false""",
        rb"<(?:remark|error|center|action|osm[A-Z]|nd\s[^>]*lat\s*=)",
    )
]
_ID_IN_XML = rb"""<%b\s(?:[^>]*?\s)??id\s*=\s*["'](-?\d{1,18})"""
_BLOCK_SIZE = re.compile(rb"\x18([\x80-\xff]{0,4}[\0-\x7f])\Z")
_FULL_BLOCK = 8000
_SPECIAL_IN_OPL = re.compile(r"[\0- ,=@%\x7f]")


def form_of(stream: Stream) -> str | None:
    """By the contents, else by the name: "PBF", "o5m", "XML", "JSON" or "OPL"."""
    text = stream.start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")  # also of UTF-16
    for start, forms in ((stream.start, _BINARY), (text, _TEXT)):
        for form, pattern in forms.items():
            if re.match(pattern, start, re.S):
                return form
    return _SUFFIXES.get(stream.suffix)


def import_osmium(context: ReadContext) -> Any:
    try:
        import osmium
    except ImportError:
        raise context.error("OpenStreetMap needs osmium. Install it: pip install osmium") from None
    return osmium


@contextmanager
def extract_file(stream: Stream, form: str, context: ReadContext) -> Iterator[Path]:
    """A file of the map as it stands, with its nodes. osmium's errors in the block are ours.

    An ordinary extract is only copied. Any other is written anew from its elements, which is slow.
    """
    with _copied(stream, form, context) as path:
        if not _is_ordinary(path, form, context):
            found = elements.current(_elements(path, form, context), context)
            with (path := path.with_name("current.opl")).open("w", encoding="utf-8") as file:
                file.writelines(_as_opl(found, context))
        yield path


def has_nodes_first(path: Path) -> bool:
    """Whether an `extract_file` is XML, the slowest to parse, with no node after a way."""
    if path.suffix != ".xml":
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as xml:
        return xml.rfind(b"<node") < xml.find(b"<way")


def read_elements(stream: Stream, form: str, context: ReadContext) -> list[Element]:
    with _copied(stream, form, context) as path:
        return elements.current(_elements(path, form, context), context)


@contextmanager
def _copied(stream: Stream, form: str, context: ReadContext) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, f"extract.{form.lower()}")).open("wb") as copy:
            if form in _BINARY:
                shutil.copyfileobj(stream, copy)
            else:
                text = Text(stream, context)
                _check_start(text, form)
                copy.write(_DECLARATION.sub(b"", next(text.chunks)))  # It is UTF-8 by now.
                copy.writelines(text.chunks)
                del context.facts["encoding"]
        try:
            if form in _BINARY:
                _check_binary(path, form, context)
            yield path
        except ColdError:
            raise
        except Exception as error:
            is_osmiums = type(error).__name__ == "InvalidLocationError"  # of no narrower class
            if is_osmiums or isinstance(error, RuntimeError | ValueError | IndexError):
                raise elements.damaged(context, error) from None
            raise


def _check_start(text: Text, form: str) -> None:
    """Refuse what a failed download leaves under the name of a map."""
    unsupported.refuse_web_page(text.head, text.context)
    if not (start := text.head.strip()):
        raise text.context.error("it is empty. Get it again.")
    if form == "XML" and not start.startswith("<"):
        raise text.context.error(
            f"it is not a map, but begins {shown(start.splitlines()[0], 200)} Get it again."
        )


def _check_binary(path: Path, form: str, context: ReadContext) -> None:
    osmium = import_osmium(context)
    with osmium.io.Reader(path, osmium.osm.NOTHING) as reader:
        if reader.header().has_multiple_object_versions:
            raise (elements.not_a_map if form == "o5m" else elements.several_versions)(context)
    if form == "PBF":
        _check_last_block(path, context)
        return
    with path.open("rb") as file:
        file.seek(-1, 2)
        if file.read() != b"\xfe":
            raise ValueError("it lacks the mark of its end")


def _check_last_block(path: Path, context: ReadContext) -> None:
    """PBF marks no end, so osmium takes a file that is cut between two blocks for a whole one."""
    osmium = import_osmium(context)
    with path.open("rb") as file:
        ends = [0]
        while ends[-1] < path.stat().st_size:
            file.seek(ends[-1])
            header = file.read(min(int.from_bytes(file.read(4)), 2**16))
            if not (size := _BLOCK_SIZE.search(header)):
                raise ValueError("a block has no size")
            ends.append(file.tell() + sum((b & 127) << 7 * n for n, b in enumerate(size[1])))
        file.seek(0)
        first = file.read(ends[1])
        file.seek(ends[-2])
        last = osmium.io.FileBuffer(first + file.read() * (len(ends) > 2), "pbf")
    if sum(1 for _ in osmium.FileProcessor(last, osmium.osm.WAY)) == _FULL_BLOCK:
        raise context.error(
            "the extract seems to be cut off: it ends with a full block of ways. Get it again. If "
            "it is whole, convert it with osmium cat -o map.osm.gz."
        )


def _is_ordinary(path: Path, form: str, context: ReadContext) -> bool:
    """Whether nothing is deleted, repeated or remarked on, and only nodes have coordinates."""
    if form in _BINARY:
        osmium = import_osmium(context)
        with osmium.io.Reader(path, osmium.osm.NOTHING) as reader:
            features = [reader.header().get(f"pbf_optional_feature_{n}") for n in range(8)]
        return "LocationsOnWays" not in features
    if form != "XML" or not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as xml:
        if any(pattern.search(xml) for pattern in _UNUSUAL_XML):
            return False
        for kind in elements.KINDS.values():
            tags = re.finditer(_ID_IN_XML % kind.encode(), xml)
            ids = np.sort(np.fromiter(map(int, map(itemgetter(1), tags)), np.int64))
            if (ids[1:] == ids[:-1]).any():
                return False
    return True


def _elements(path: Path, form: str, context: ReadContext) -> Iterator[Element]:
    if form not in ("XML", "JSON"):
        yield from elements.from_osmium(import_osmium(context).FileProcessor(path))
        return
    with path.open("rb") as file:
        read = elements.from_xml if form == "XML" else elements.from_json
        yield from read(iter(lambda: file.read(2**20), b""), context)


def _as_opl(found: list[Element], context: ReadContext) -> Iterator[str]:
    """The lines of osmium's own text format."""

    def escaped(text: str) -> str:
        return _SPECIAL_IN_OPL.sub(lambda special: f"%{ord(special[0]) or 32:x}%", text)

    def tags(of: Element | None) -> str:
        return ",".join(f"{escaped(k)}={escaped(v)}" for k, v in of.tags.items()) if of else ""

    nodes = {element.id: element for element in found if element.kind == "n"}
    for node, (lon, lat) in elements.node_locations(found).items():
        yield f"n{node} T{tags(nodes.get(node))} x{lon:.7f} y{lat:.7f}\n"
    for element in found:
        if None in element.nodes:
            raise context.error(
                f"{element} has a shape, but not the ids of its nodes, so its junctions are not "
                'known. In Overpass, end the query with "out geom;", without "tags".'
            )
        if element.kind == "w":
            yield f"w{element.id} T{tags(element)} N{','.join(f'n{n}' for n in element.nodes)}\n"
        elif element.kind == "r":
            members = ",".join(f"{k}{ref}@{escaped(role)}" for k, ref, role in element.members)
            yield f"r{element.id} T{tags(element)} M{members}\n"
