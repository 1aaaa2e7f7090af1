"""Paths, standard input, compression and archives."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import zipfile

import pytest

from cold import InputError
from cold.loaders import read_graph
from tests.loaders.inputs import notices, read, refusal, rows

EDGES = [(v, v * v) for v in range(2000)]
TEXT = "".join(f"{s} {t}\n" for s, t in EDGES).encode()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(content):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:bz2") as archive:
        for name, data in (("g/README.g", b"about"), ("g/out.g", content)):
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


PACKED = {
    "gzip": gzip.compress(TEXT),
    "two gzip members": gzip.compress(TEXT[:999]) + gzip.compress(TEXT[999:]),
    "bzip2": bz2.compress(TEXT),
    "two bzip2 streams": bz2.compress(TEXT[:999]) + bz2.compress(TEXT[999:]),
    "two xz streams": lzma.compress(TEXT[:999]) + bytes(4) + lzma.compress(TEXT[999:]),
    "xz": lzma.compress(TEXT),
    "zip": zipped({"g.txt": TEXT, "readme.html": "about", "__MACOSX/._g.txt": "x"}),
    "gzip in zip": zipped({"g.txt.gz": gzip.compress(TEXT)}),
    "tar in bzip2": tarred(TEXT),
}


@pytest.mark.parametrize("packing", PACKED)
def test_packing_is_found_from_content(tmp_path, packing):
    path = tmp_path / "графы (1).csv"
    path.write_bytes(PACKED[packing])
    assert rows(read_graph(path)) == rows(read_graph(str(path))) == EDGES
    assert rows(read(PACKED[packing])) == EDGES


@pytest.mark.parametrize("packing", PACKED)
@pytest.mark.parametrize("lost", [3, 2000])
def test_cut_off_archive_is_refused(packing, lost):
    assert "cut off or damaged" in refusal(PACKED[packing][:-lost])


@pytest.mark.parametrize("packing", PACKED)
def test_damaged_archive_is_refused(packing):
    damaged = bytearray(PACKED[packing])
    damaged[len(damaged) // 2] ^= 0x55
    assert "cut off or damaged" in refusal(bytes(damaged))


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress, gzip.compress])
def test_damaged_second_member_is_not_taken_for_the_end(compress):
    second = bytearray(compress(b"3 4\n"))
    second[len(second) // 2] ^= 0x55
    assert "cut off or damaged" in refusal(compress(b"1 2\n") + second)


def test_pipe_is_read_without_heavy_libraries():
    program = (
        "import sys; from cold.loaders import read_graph; "
        "print(len(read_graph('-').edges.sources), "
        "*{'numba', 'networkx', 'pandas', 'psycopg', 'pyarrow', 'scipy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, input=PACKED["zip"], capture_output=True, check=True)
    assert done.stdout.split() == [b"2000"]


def test_file_that_gives_a_few_bytes_at_a_time():
    class Trickle(io.BytesIO):
        def read(self, size=-1):
            return super().read(min(size, 7))

    content = "#" * 600 + "\r\nsource;target;km\r\n" + "é;ü;1,5\r\n" * 50
    assert rows(read(Trickle(content.encode()))) == [("é", "ü", 1.5)] * 50


def test_open_text_file_stays_open():
    file = io.StringIO("é b\n")
    assert rows(read_graph(file)) == [("é", "b")]
    assert not file.closed


def test_archive_with_several_files():
    reading = read(zipped({"nodes.csv": "id\n1", "edges.csv": "1,2"}))
    assert rows(reading) == [(1, 2)]
    assert '"nodes.csv"' in notices(reading)
    assert '"a.txt", "b.txt"' in refusal(zipped({"a.txt": "1 2", "b.txt": "3 4"}))


def test_error_names_the_archive_and_its_member():
    assert refusal(zipped({"g.txt": "1 2 -3"}), "g.zip").startswith("g.zip (g.txt), line 1: ")


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""}), "Save the sheet as CSV"),
        (zipped({"g.txt": "1 2"}, zipfile.ZIP_BZIP2), "Unpack it first"),
        (b"\x28\xb5\x2f\xfd\0", "zstdcat"),
    ],
    ids=["xlsx", "bzip2 in zip", "zstd"],
)
def test_unreadable_packing_says_what_to_do(content, advice):
    assert advice in refusal(content)


def test_missing_file_and_folder_are_input_errors(tmp_path):
    for path in (tmp_path / "none.csv", tmp_path):
        assert refusal(path).startswith(f"{path}: ")
    with pytest.raises(InputError, match="not a path"):
        read_graph(f"file://{tmp_path}/g.csv")


def test_progress_ends_at_the_files_size(tmp_path):
    path, calls = tmp_path / "g.gz", []
    size = path.write_bytes(PACKED["gzip"])
    read_graph(path, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[-1] == ("reading", size, size)
