"""One table in each form that it may come in, read through the public interface."""

import io
import warnings

import pandas as pd
import polars as pl

import cold
from tests.loaders.inputs import file_of


def _frame(table):
    return pd.read_csv(file_of(table), sep="|" if "|" in table else ",")


def _workbook(table):
    file = io.BytesIO()
    _frame(table).to_excel(file, index=False)
    return file_of(file.getvalue())


FORMS = {
    "file": file_of,
    "pandas": _frame,
    "Polars": lambda table: pl.read_csv(file_of(table), separator="|" if "|" in table else ","),
    "Parquet": lambda table: file_of(_frame(table).to_parquet()),
}
WITH_WORKBOOK = FORMS | {"Excel": _workbook}


def heard(load, *arguments, **options):
    """What `load` returns, and the text of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        loaded = load(*arguments, **options)
    return loaded, [str(w.message) for w in caught if issubclass(w.category, UserWarning)]


def opened(source, **options):
    """A search oracle and its notices. Text and bytes are the content of a file."""
    source = file_of(source) if isinstance(source, str | bytes) else source
    return heard(cold.SearchOracle, source, **options)


def distances(graph, pairs):
    return {pair: graph.distance(*pair) for pair in pairs}


def as_query(table):
    """The table as a SELECT, whose columns have the types that pandas gives them."""
    frame = _frame(table)
    rows = (
        ", ".join("NULL" if pd.isna(value) else repr(value) for value in row)
        for row in frame.astype(object).itertuples(index=False)
    )
    columns = ", ".join(f'"{name}"' for name in frame.columns)
    return f"SELECT * FROM (VALUES ({'), ('.join(rows)})) AS edges ({columns})"
