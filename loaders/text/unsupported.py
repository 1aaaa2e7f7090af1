"""Formats that are not read. Each is refused by its name, with a way to get the graph out of it."""

import html
import re
from collections.abc import Iterable
from pathlib import PurePosixPath

from cold.loaders.context import ReadContext, shown
from cold.runtime.notices import option

_FROM_LINES = "Convert it to GeoJSON: ogr2ogr -t_srs EPSG:4326 roads.geojson FILE"
_AS_CSV = "Pass the graph as CSV or GraphML"
_SHAPEFILE = f"a shapefile. {_FROM_LINES}"
_DOT = "Graphviz DOT. Convert it with gv2gml, or pass networkx.nx_pydot.read_dot(path) in Python"

_BINARY = {
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard. Pipe it through zstdcat",
    rb"7z\xbc\xaf": "a 7z archive. Unpack it first",
    rb"Rar!\x1a": "a RAR archive. Unpack it first",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save the sheet as CSV or .xlsx",
    rb"SQLite format 3\0.{52}GP": f"a GeoPackage. {_FROM_LINES}",
    rb"SQLite format 3\0": "an SQLite database or a GeoPackage. Export its table of edges as CSV",
    rb"\0\0\x27\x0a": _SHAPEFILE,
    rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0": f"the dBase table of {_SHAPEFILE}",
    rb"fgb\x03fgb": f"FlatGeobuf. {_FROM_LINES}",
    rb"\x89COLD\r\n\x1a": "a saved oracle. Pass the path of the file itself, unpacked, as a graph",
    rb"\x80[\x02-\x05][\x95c\]}(]": "a Python pickle. If you trust it, load it and pass the object",
    rb"\x93NUMPY": "a NumPy file. Pass numpy.load(path) in Python, or save it as CSV",
    rb"ARROW1\0\0": "an Arrow or Feather file. Save the table as Parquet or CSV",
    rb"\x89HDF\r\n": "HDF5. Save the table of edges as Parquet or CSV",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file. Save the matrix as Matrix Market",
    rb"(RD[AX]\d\n)?X\n\0\0\0": "R data. Save the edges with write.csv",
    rb"PGDMP[\x00-\x02]": "a PostgreSQL dump. Restore it, and load the edges with a query",
    rb"%PDF-\d": f"a PDF document. {_AS_CSV}",
}
_COMMENTS = r"(?>(\s|//.*|#.*|/\*(?s:.*?)\*/)*)"
_UNMISTAKABLE_TEXT = {
    rf'{_COMMENTS}(strict\s+)?(di)?graph\b\s*("[^"]*"|\w+)?\s*\{{(?![\'}}])': _DOT,
    r"<(NUMBER OF \w+|FIRST THRU NODE)>": (
        'TNTP. Delete the lines above the header, the "~" before it and the ";" after each row, '
        "and read it as a directed list of edges"
    ),
    r'\{(?s:.*?)"type"\s*:\s*"Topology"': f"TopoJSON. {_FROM_LINES}",
    r"<(?s:.*?)<?\bosm\s+version": "OpenStreetMap XML. Name its format, which is osm",
    r"<(?s:.*?)<?\bkml\s+xmlns": f"KML. {_FROM_LINES}",
}
_WEB_PAGE = re.compile(r"\s*(<[?!][^<]*)*<(!doctype\s+)?html[\s>]", re.I)
_COMPLAINTS = [
    re.compile(pattern, re.I | re.S)
    for pattern in (r">(Error</strong>.*?)</p>", r"<title>(.*?)</title>", r"<h1>(.*?)</h1>")
]
_OTHER_TEXT = {
    r"<(\?xml|!doctype|html)": "XML or HTML, but not GraphML or GEXF",
    r"\[\s*[\[{]|\[[^\n]*,[^\n]*\]\s*\n\s*\[": "JSON, but not a node-link document",
    r"(strict\s+)?(di)?graph\b[^\n{]*\s*\{\s": "Graphviz DOT",
    r"\([^\n,()]+,[^\n()]+\),?\s*(\(|$)": "a printout of tuples",
    r"\d+[ \t]+(--?>?|<->)[ \t]+\d+[ \t]*\n": "a list of arrows",
    r"\|.*\n\|[ :]*---": "a Markdown table",
    r"version https://git-lfs": "a Git LFS pointer, not the data itself",
}


def refuse_binary(start: bytes, context: ReadContext) -> None:
    for magic, what in _BINARY.items():
        if re.match(magic, start, re.S):
            raise context.error(f"it is {what}.")


def refuse_archive(members: Iterable[str], context: ReadContext) -> None:
    """Refuse an archive that holds one document in several files."""
    paths = list(map(PurePosixPath, members))
    if any(path.suffix.lower() == ".shp" for path in paths):
        raise context.error(f"it holds {_SHAPEFILE}.")
    if paths and all(path.suffix == ".npy" for path in paths):
        raise context.error("it holds NumPy arrays. Load it with NumPy or SciPy, and pass that.")


def refuse_web_page(head: str, context: ReadContext) -> None:
    """Refuse what a server sends in place of the data, and quote its complaint."""
    if not _WEB_PAGE.match(page := head[:20_000]):
        return
    said = next(filter(None, (pattern.search(page) for pattern in _COMPLAINTS)), None)
    words = " ".join(html.unescape(re.sub("<[^<>]*>", "", said[1])).split()) if said else ""
    raise context.error(
        "this is XML or HTML for a browser, and not the data. Download the file itself again."
        + f" The page says: {shown(words, 300)}" * bool(words)
    )


def refuse_unmistakable_text(head: str, context: ReadContext) -> None:
    """Refuse text that might otherwise pass for a format that is read."""
    refuse_web_page(head, context)
    for pattern, what in _UNMISTAKABLE_TEXT.items():
        if re.match(pattern, head[:4000].lstrip()):
            raise context.error(f"this is {what}.")


def refuse_other_text(head: str, context: ReadContext) -> None:
    """Refuse text that is in no known format, and would make a senseless list of edges."""
    for pattern, kind in _OTHER_TEXT.items():
        if re.match(pattern, head.lstrip()[:1000], re.I):
            raise context.error(f"this is {kind}. {_AS_CSV}, or name its {option('format')}.")
