"""A sheet of an Excel workbook as text, through openpyxl, which is an extra."""

import io
import re
import warnings
from typing import IO, Any

from cold.loaders import limits
from cold.loaders.context import ReadContext, listing, shown

_LIKE_EDGES = re.compile(r"edge|link|relationship", re.I)


def sheet_as_text(file: IO[bytes], context: ReadContext) -> io.StringIO:
    """The sheet with tabs between its cells, and a line for each row, to be read as any table."""
    try:
        import openpyxl
    except ImportError:
        raise context.error(
            "an Excel workbook needs openpyxl. Install it: pip install openpyxl"
        ) from None
    context.refuse_options("an Excel workbook", "delimiter", "encoding")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts left unread
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {s.title: s for s in book.worksheets if s.sheet_state == "visible"}
            filled = [title for title, sheet in sheets.items() if any(map(any, _rows(sheet)))]
            title = next(filter(_LIKE_EDGES.search, filled), next(iter(filled), None))
            rows = [] if title is None else list(_rows(sheets[title]))
    except (LookupError, ValueError, TypeError, SyntaxError, OSError) as error:
        raise context.error(
            f"it is not a sound Excel workbook ({error}). Save the sheet as CSV."
        ) from None
    if others := [other for other in filled if other != title]:
        context.notices.append(
            f"Read the sheet {shown(title)}, and not {listing(others)}. "
            "To read another, save it in a file of its own."
        )
    context.options["delimiter"], context.unit = "\t", "row"
    return io.StringIO(_table(rows, context.options.get("decimal") or "."))


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs declare too few rows
    return sheet.iter_rows(values_only=True)


def _table(rows: list[tuple[Any, ...]], mark: str) -> str:
    """The rows in one width, without the empty columns to their left and right."""
    filled = {at for row in rows for at, value in enumerate(row) if value is not None}
    left = min(filled, default=0)
    width = min(max(filled, default=0) + 1 - left, limits.MOST_COLUMNS + 1)
    lines = []
    for row in rows:
        cells = [_cell(value, mark) for value in row[left : left + width]]
        lines.append("\t".join(cells + [""] * (width - len(cells))) if any(cells) else "")
    return "\n".join(lines)


def _cell(value: object, mark: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", mark)
    text = "" if value is None else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[\t\r\n"]', text) else text
