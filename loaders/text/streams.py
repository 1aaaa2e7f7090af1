"""The bytes of a file or of standard input, with compression and archives taken off."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from cold.errors import InputError
from cold.loaders import limits
from cold.loaders.context import ReadContext, listing, shown
from cold.loaders.text import unsupported
from cold.loaders.text.workbook import sheet_as_text

_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", lambda s: _Joined(s, bz2.BZ2Decompressor)),
    "xz": (rb"\xfd7zXZ\0", lambda s: _Joined(s, lzma.LZMADecompressor)),
}
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_RARE_ZIP = "it is encrypted or packed in a rare way. Unpack it first."
_PACKED_CHUNK = 2**13
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_BESIDE_THE_DATA = re.compile(
    r"(^|/)(__MACOSX/|(\.|readme|licen[cs]e|citation|meta\.|ent\.)[^/]*$)|\.(html?|md|pdf)$", re.I
)
_LIKE_A_GRAPH = re.compile(
    r"(^|/)out\.[^/]*$|(edge|link|relationship)[^/]*$"
    r"|\.(mtx|gr|graph|graphml|gml|gexf|net|osm|pbf)$",
    re.I,
)


class Stream:
    """Bytes that are read once, from start to end, though the first few can be looked at."""

    def __init__(self, file: Any, name: str, after_read: Callable[[int], None]) -> None:
        self.name = name
        self.bytes_read = 0
        self.was_decoded = False
        """Whether the file gives `str`, so that the bytes are UTF-8 whatever they declare."""

        self._file = file
        self._has_ended = False
        self._after_read = after_read
        self.start = self._unread = self._fetch(512)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def read(self, size: int = limits.MIB) -> bytes:
        """The next `size` bytes or so; fewer only at the end."""
        data, self._unread = self._unread[:size], self._unread[size:]
        return data + self._fetch(size - len(data))

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """The whole stream for readers that jump about: a temporary copy, unless it is a file."""
        file = self._file
        plain = isinstance(file, io.BufferedReader) and isinstance(file.raw, io.FileIO)
        if plain and file.seekable() and file.tell() == self.bytes_read:
            self.bytes_read = file.seek(0, os.SEEK_END)
            file.seek(0)
            yield file
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(self, copy)
            copy.seek(0)
            yield copy

    def _fetch(self, size: int) -> bytes:
        parts, wanted = [], self.bytes_read + size
        while not self._has_ended and self.bytes_read < wanted:
            data = self._file.read(wanted - self.bytes_read)
            if isinstance(data, str):
                data, self.was_decoded = data.encode(errors="surrogatepass"), True
            parts.append(data)
            self.bytes_read += len(data)
            self._has_ended = not data
            self._after_read(self.bytes_read)
        return b"".join(parts)


class _Joined:
    """Compressed streams in a row, as pbzip2 writes them.

    `bz2.open` and `lzma.open` take a damaged later stream for the end of the file.
    """

    def __init__(
        self, packed: Stream, begin: Callable[[], bz2.BZ2Decompressor | lzma.LZMADecompressor]
    ) -> None:
        self._packed = packed
        self._begin = begin
        self._current = begin()

    def read(self, size: int) -> bytes:
        while True:
            more = b""
            if self._current.eof:
                more = self._current.unused_data.lstrip(b"\0")
                while not more:
                    if not (more := self._packed.read(_PACKED_CHUNK)):
                        return b""
                    more = more.lstrip(b"\0")  # padding
                self._current = self._begin()
            elif self._current.needs_input and not (more := self._packed.read(_PACKED_CHUNK)):
                raise EOFError("it ends in the middle of compressed data")
            if data := self._current.decompress(more, size):
                return data


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or callable(getattr(type(source), "read", None))


@contextmanager
def open_stream(source: Any, context: ReadContext) -> Iterator[Stream]:
    """Open a path, "-" or a file object. Whatever goes wrong with its bytes is an InputError."""
    try:
        with ExitStack() as stack:
            yield _unwrapped(_opened(source, context, stack), context, stack)
    except UnicodeDecodeError as error:
        raise context.error(f"it is not {error.encoding} text. Open it in binary mode.") from None
    except (OSError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.errno:
            raise context.error(f"{error.strerror}. Check the path and its permissions.") from None
        raise context.error(
            f"it is cut off or damaged ({error}). Download or export it again."
        ) from None


def _opened(source: Any, context: ReadContext, stack: ExitStack) -> Stream:
    size = None
    if isinstance(source, str) and source == "-":
        context.name, file = "standard input", getattr(sys.stdin, "buffer", sys.stdin)
    elif isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        context.name = _printable(name)
        if "://" in name or "\0" in name:
            raise InputError("the source is not a path. Save the data to a file, or pipe it to -.")
        path = Path(name).expanduser() if name.startswith("~/") else Path(name)
        file = stack.enter_context(path.open("rb"))
        size = os.fstat(file.fileno()).st_size or None
    else:
        file = source
        if isinstance(getattr(file, "name", None), str):
            context.name = _printable(file.name) or context.name
    return Stream(file, context.name, lambda done: context.progress("reading", done, size))


def _printable(name: str) -> str:
    return name if name.isprintable() else shown(name)


def check_expansion(context: ReadContext, size: int, packed_size: int) -> None:
    if size > max(limits.FREE_EXPANSION, limits.LARGEST_EXPANSION * packed_size):
        raise context.error(
            f"it expands to over {limits.LARGEST_EXPANSION} times its size, which is the limit. "
            "If it really is a graph, pass it as a plain text file."
        )


def _unwrapped(outermost: Stream, context: ReadContext, stack: ExitStack) -> Stream:
    def after_read(size: int) -> None:
        check_expansion(context, size, outermost.bytes_read)

    stream = outermost
    wrappers: list[str] = []
    while wrapper := _wrapper(stream, context):
        wrappers.append(wrapper)
        if len(wrappers) > limits.MOST_WRAPPERS:
            raise context.error(f"it is packed over {limits.MOST_WRAPPERS} times. Unpack it first.")
        if wrapper in _COMPRESSIONS:
            file = _COMPRESSIONS[wrapper][1](stream)
            name = re.sub(r"\.(gz|gzip|bz2|xz)$", "", stream.name, flags=re.I)
        else:
            open_member = _zip_member if wrapper == "zip" else _tar_member
            archive = stack.enter_context(stream.seekable())
            if wrapper == "zip" and _is_workbook(archive, context):
                context.facts["packing"] = " in ".join(["Excel workbook", *wrappers[-2::-1]])
                return Stream(sheet_as_text(archive, context), "", after_read)
            name, file = open_member(archive, context, stack)
            context.name += f" ({shown(name)[1:-1]})"
        stream = Stream(file, name, after_read)
        context.facts["packing"] = " in ".join(reversed(wrappers))
    return stream


def _wrapper(stream: Stream, context: ReadContext) -> str | None:
    unsupported.refuse_binary(stream.start, context)
    if stream.start.startswith((b"PK\3\4", b"PK\5\6")):
        return "zip"
    if stream.start[257:265] in (b"ustar\x0000", b"ustar  \0"):
        return "tar"
    return next(
        (k for k, (magic, _) in _COMPRESSIONS.items() if re.match(magic, stream.start)), None
    )


def _is_workbook(file: IO[bytes], context: ReadContext) -> bool:
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
    if not any(member.filename == "xl/workbook.xml" for member in members):
        return False
    if any(m.flag_bits & 1 or m.compress_type not in _ZIP_METHODS for m in members):
        raise context.error(_RARE_ZIP)
    check_expansion(context, sum(m.file_size for m in members), file.seek(0, os.SEEK_END))
    return True


def _zip_member(file: IO[bytes], context: ReadContext, stack: ExitStack) -> tuple[str, Any]:
    try:
        archive = stack.enter_context(zipfile.ZipFile(file))
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise context.error(
                "it is a document, or a workbook that is not .xlsx. Save the sheet as CSV."
            )
        name = _the_data_among(names, context)
        member = archive.getinfo(name)
        check_expansion(context, member.file_size, member.compress_size)
        if member.compress_type not in _ZIP_METHODS:
            raise NotImplementedError  # zipfile puts no bound on one read of the other methods
        return name, stack.enter_context(archive.open(name))
    except RuntimeError:
        raise context.error(_RARE_ZIP) from None


def _tar_member(file: IO[bytes], context: ReadContext, stack: ExitStack) -> tuple[str, Any]:
    archive = stack.enter_context(tarfile.TarFile(fileobj=file))
    name = _the_data_among([member.name for member in archive if member.isfile()], context)
    return name, archive.extractfile(name)


def _the_data_among(names: list[str], context: ReadContext) -> str:
    data = [name for name in names if not _BESIDE_THE_DATA.search(name)]
    likely = data if len(data) == 1 else [name for name in data if _LIKE_A_GRAPH.search(name)]
    if len(likely) != 1:
        unsupported.refuse_archive(data, context)
        raise context.error(
            f"the archive holds {listing(data) or 'no data file'}. Unpack it and pass one file."
        )
    if others := [name for name in data if name != likely[0]]:
        context.notices.append(
            f"Read {shown(likely[0])} from the archive, and not {listing(others)}. "
            "Unpack it to read another file."
        )
    return likely[0]
