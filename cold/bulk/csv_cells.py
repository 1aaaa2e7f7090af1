"""How values are written in CSV. Users' text stays text."""

import csv
import io

_FORMULA_SIGNS = ("=", "+", "-", "@")


def inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_SIGNS) or value[:1] in ("\t", "\r")
    ):
        return f"'{value}"
    return value


def csv_cell(value: object) -> str:
    """Write `value` as it stands between the commas of a row: inert, and quoted if need be."""
    csv.writer(row := io.StringIO()).writerow([inert(value), ""])
    return row.getvalue().removesuffix(",\r\n")
