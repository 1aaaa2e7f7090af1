"""Past each limit an input is refused early, and in little memory."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pyarrow.parquet  # noqa: F401  (so that its import is not measured)
import pytest
from scipy.sparse import coo_array

from tests.loaders.inputs import read, refusal, rows

MIB = 2**20


class Endless:
    """A file that never ends, so that only a reader that stops early can refuse it."""

    def __init__(self, start, filling):
        self._pending, self._filling = start, filling * (MIB // len(filling))

    def read(self, size):
        self._pending = self._pending or self._filling
        data, self._pending = self._pending[:size], self._pending[size:]
        return data


def zip_bomb():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("g.txt", b"1 1\n" * 5 * MIB)
    return file.getvalue()


def parquet_bomb():
    ones = np.ones(5 * MIB, dtype=np.int8)
    return pd.DataFrame({"source": ones, "target": ones}).to_parquet(row_group_size=len(ones))


ENTITIES = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
TOO_MUCH = {
    "line": (lambda: Endless(b"1 2\n", b"x"), "line 2: the line is longer than 4 MiB"),
    "first line": (lambda: Endless(b"", b"12,"), "limit"),
    "open quote": (lambda: Endless(b'1,2\n"', b"1,2" * 20 + b"\n"), "line 2: a quoted value"),
    "METIS line": (lambda: Endless(b"9 9\n2\n2 3 4\n2 3 4 5\n", b"2 "), "longer than 64 MiB"),
    "id": (lambda: "a b / a " + "é" * 501, "line 2: id"),
    "columns": (lambda: "1," * 2001, "the limit is 2,000"),
    "DIMACS vertices": (lambda: "p sp 100000001 0", "the limit is 100,000,000"),
    "DIMACS edges": (lambda: "p sp 2 " + "9" * 5000, "the limit is 2,000,000,000"),
    "isolated vertices": (lambda: "p sp 90000000 1 / a 1 2 3", "beyond two for each edge"),
    "Pajek vertices": (lambda: "*Vertices 90000000", "beyond two for each edge"),
    "sparse matrix": (lambda: coo_array((10**12, 10**12)), "beyond two for each edge"),
    "gzip": (lambda: Endless(b"", gzip.compress(b"1 1\n" * MIB)), "expands"),
    "zip": (zip_bomb, "expands"),
    "Parquet": (parquet_bomb, "expands"),
    "wrappers": (
        lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"1 2")))),
        "packed over 3 times",
    ),
    "XML entities": (lambda: f"<!DOCTYPE g [{ENTITIES}]><graphml>&e9;</graphml>", "DOCTYPE"),
    "XML tag": (lambda: Endless(b'<graphml><node id="', b"x"), "longer than"),
    "XML value": (lambda: Endless(b"<graphml><graph><edge><data>", b"x"), "longer than"),
    "XML depth": (lambda: Endless(b"<graphml>", b"<a>"), "nested over 100"),
    "GML depth": (lambda: Endless(b"graph [\n", b"a [\n"), "nested over 100"),
    "GML string": (lambda: Endless(b'graph [ a "', b"x" * 60 + b"\n"), "never closed"),
}


@pytest.mark.slow
@pytest.mark.parametrize("limit", TOO_MUCH)
def test_refused_in_little_memory(limit):
    make, message = TOO_MUCH[limit]
    source = make()
    tracemalloc.start()
    try:
        assert message in refusal(source)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 100 * MIB


def test_longest_id_is_read():
    assert rows(read("a " + "é" * 500)) == [("a", "é" * 500)]


def test_external_entity_is_not_read(tmp_path):
    (secret := tmp_path / "secret").write_text('<node id="secret"/>')
    document = f'<!DOCTYPE g [<!ENTITY e SYSTEM "{secret}">]><graphml><graph>&e;</graph></graphml>'
    assert "DOCTYPE" in refusal(document)
