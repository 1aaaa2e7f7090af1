"""Any file of places as a table: text, Excel, Parquet, GeoJSON or OpenStreetMap's own forms."""

import dataclasses
import itertools
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cold.graph.ids import is_storable
from cold.loaders.columns.heading import SAMPLE_ROWS, Heading
from cold.loaders.context import ReadContext, counted
from cold.loaders.formats import parquet
from cold.loaders.formats.dialect import Dialect, Expectation, find_layout
from cold.loaders.formats.feature_json import load_features
from cold.loaders.geo.crs import primary_column
from cold.loaders.geo.shapes import is_blank
from cold.loaders.osm.features import osm_features
from cold.loaders.osm.forms import form_of, read_elements
from cold.loaders.text import unsupported
from cold.loaders.text.cells import Batch, Cells, Column, values_of
from cold.loaders.text.decoding import Text
from cold.loaders.text.splitting import batches, split
from cold.loaders.text.streams import Stream, check_expansion

_JSON = re.compile(r'[\s\x1e\[]*\{\s*"[^"]*"\s*:')
_MARKUP = re.compile(r"\s*<(\?xml|gpx\b|kml\b)")
_TEXT_OPTIONS = ("header", "delimiter")


class PlaceTable(NamedTuple):
    heading: Heading
    batches: Iterator[Batch]
    geometry: int | None = None
    """The column that holds a layer's own shapes."""

    crs: object = None
    """Their system of coordinates, if the layer names one."""

    @property
    def is_text(self) -> bool:
        return self.heading.line is not None


def open_table(stream: Stream, context: ReadContext, expected: Expectation) -> PlaceTable | None:
    """The table in a file, or None if it has not one row."""
    return binary_table(stream, context) or text_table(Text(stream, context), expected)


def binary_table(stream: Stream, context: ReadContext) -> PlaceTable | None:
    """The table, if the stream is not one to decode as text."""
    if parquet.recognises(stream):
        context.refuse_options("Parquet", *_TEXT_OPTIONS, "encoding")
        return _from_parquet(stream, context)
    if form := form_of(stream):
        context.refuse_options("OpenStreetMap", *_TEXT_OPTIONS)
        return _from_features(osm_features(read_elements(stream, form, context), context), context)
    return None


def text_table(text: Text, expected: Expectation) -> PlaceTable | None:
    context = text.context
    unsupported.refuse_web_page(text.head, context)
    if _MARKUP.match(text.head):
        raise context.error(
            "this is XML, such as KML or GPX. Convert it: ogr2ogr points.geojson FILE"
        )
    if _JSON.match(text.head):
        context.refuse_options("JSON", *_TEXT_OPTIONS)
        try:
            features, crs, is_partial = load_features(text)
            if is_partial:
                context.notices.append(
                    f"The ArcGIS server stopped after {counted(len(features), 'feature')} "
                    "(exceededTransferLimit), so points are missing. Download the whole layer."
                )
            return _from_features(features, context)._replace(crs=crs)
        except (json.JSONDecodeError, TypeError, AttributeError, RecursionError) as error:
            raise context.error(
                f"this is JSON, but cut off, broken or no list of features ({error}). "
                "Export it again, as GeoJSON or CSV."
            ) from None
    layout = find_layout(text, expected)
    return layout and PlaceTable(_with_names_above(text, layout), batches(text, layout.shape))


def table_of(context: ReadContext, titles: Sequence[str], columns: Sequence[Column]) -> PlaceTable:
    """A table of whole columns."""
    samples = [list(map(as_text, values_of(column[:SAMPLE_ROWS]))) for column in columns]
    rows = range(1, max(map(len, columns), default=0) + 1)
    return PlaceTable(
        Heading(context, titles, samples), iter([Batch(columns, rows)] if rows else [])
    )


def as_cells(column: Column) -> Cells:
    return column if isinstance(column, Cells) else Cells.of([*map(as_text, values_of(column))])


def read_names(column: Column) -> list[str | None]:
    """An empty cell gives no name. What PostgreSQL cannot hold becomes U+FFFD."""
    return [_storable(as_text(value)) or None for value in values_of(column)]


def _storable(text: str) -> str:
    if is_storable(text):
        return text
    return "".join(letter if is_storable(letter) else "\ufffd" for letter in text)


def as_text(value: Any) -> str:
    """A value as a text file would have it. Beside a null, integers have often become floats."""
    if isinstance(value, str):
        return value.strip()
    if is_blank(value):
        return ""
    if isinstance(value, float | np.floating) and value.is_integer() and abs(float(value)) < 2**53:
        return str(int(value))
    if isinstance(value := getattr(value, "wkb", value), bytes):
        return value.hex()
    return json.dumps(value, default=str) if isinstance(value, Mapping) else str(value)


def _with_names_above(text: Text, layout: Dialect) -> Heading:
    """In a header of two rows, the upper may name a column alone, or tell two alike apart."""
    heading, lower = layout.heading, layout.heading.names or ()
    if (all(lower) and len(set(lower)) == len(lower)) or not heading.line or heading.line < 2:
        return heading
    _, line = next(itertools.islice(text.head_lines(), heading.line - 2, None))
    above = split(line, layout.shape.delimiter) or []
    if len(above) != heading.width or sum(map(bool, above)) < 2:
        return heading
    groups = (next(filter(None, above[at::-1]), "") for at in range(len(above)))
    merged = [
        f"{group} {name}" if name and lower.count(name) > 1 else name or upper
        for name, upper, group in zip(lower, above, groups, strict=True)
    ]
    return dataclasses.replace(heading, names=merged)


def _from_features(features: Sequence[Any], context: ReadContext) -> PlaceTable:
    """Read features of GeoJSON or of Esri's JSON, or plain records."""
    context.unit, rows = "feature", []
    for feature in features:
        if "geometry" in feature or feature.get("type") == "Feature":
            row = dict(feature.get("properties") or feature.get("attributes") or {})
            row |= {k: v for k, v in feature.items() if k != "id" and np.isscalar(v)}
            rows.append(
                row | {"feature id": feature.get("id"), "geometry": feature.get("geometry")}
            )
        else:
            rows.append(
                {"geometry": feature} if "type" in feature and "coordinates" in feature else feature
            )
    titles = list(dict.fromkeys(title for row in rows for title in row)) or ["geometry"]
    table = table_of(context, titles, [[row.get(title) for row in rows] for title in titles])
    return table._replace(geometry=titles.index("geometry") if "geometry" in titles else None)


def _from_parquet(stream: Stream, context: ReadContext) -> PlaceTable:
    try:
        import pyarrow.parquet
    except ImportError:
        raise context.error("Parquet needs pyarrow. Install it: pip install pyarrow") from None
    context.unit = "row"
    with stream.seekable() as file:
        try:
            source = pyarrow.parquet.ParquetFile(file)
            check_expansion(context, 4 * source.metadata.num_rows, stream.bytes_read)
            found = source.read()
        except pyarrow.ArrowException as error:
            raise context.error(f"it is not sound Parquet ({error}). Export it again.") from None
    titles, geo = found.column_names, primary_column(source.metadata.metadata)
    table = table_of(context, titles, [_ArrowValues(column) for column in found.columns])
    if geo is None or geo.name not in titles:
        return table
    if geo.encoding not in ("wkb", "point"):
        raise context.error(
            f"its shapes are GeoArrow's {geo.encoding}s. Save it with points, or as WKB."
        )
    return table._replace(geometry=titles.index(geo.name), crs=geo.crs)


class _ArrowValues(Sequence[Any]):
    """A column that becomes Python objects only if it is read."""

    def __init__(self, column: Any) -> None:
        self._column = column

    def __len__(self) -> int:
        return len(self._column)

    def __getitem__(self, rows: Any) -> Any:
        found = self._column[rows]
        return _ArrowValues(found) if isinstance(rows, slice) else found.as_py()

    def __iter__(self) -> Iterator[Any]:
        yield from self._column.to_pylist()
