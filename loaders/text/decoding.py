"""Text in any encoding and with any line ends, as UTF-8 in blocks of whole lines."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cold.errors import InputError
from cold.loaders import limits
from cold.loaders.context import ReadContext, is_encoding, shown
from cold.loaders.text.streams import Stream
from cold.runtime.notices import option

COMMENT_MARKS = "#%"

_CHUNK = 2**20
_HEAD_CHUNKS = 2
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\xc2-\xdf][\x80-\x9f\xa1-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}"
)

Line = tuple[int, str]
"""A line's number, from 1, and its text without the line end."""


class Block(NamedTuple):
    """Whole lines, each ended by a line feed."""

    data: bytes
    first_line: int
    line_count: int

    def lines(self) -> Iterator[Line]:
        return enumerate(self.data.decode().split("\n")[:-1], self.first_line)


class Text:
    """A stream as text. `head` is its first 2 MiB, for detection; it can be read once."""

    def __init__(self, stream: Stream, context: ReadContext) -> None:
        self.suffix = stream.suffix
        self.context = context
        rest = _Decoder(stream, context).chunks()
        first = list(itertools.islice(rest, _HEAD_CHUNKS))
        self.is_all_in_head = len(first) < _HEAD_CHUNKS
        self.head = b"".join(first).decode()
        self.chunks = itertools.chain(first, rest)

    def head_lines(self) -> Iterator[Line]:
        """The lines of the head, of which the last may be incomplete."""
        return ((n, line.rstrip("\n")) for n, line in enumerate(io.StringIO(self.head), 1))

    def head_rows(self, comment_marks: str = COMMENT_MARKS) -> Iterator[Line]:
        """The same without blank lines and comments."""
        return (line for line in self.head_lines() if line[1].lstrip()[:1] not in comment_marks)

    def blocks(self, after_line: int = 0, longest: int = limits.LONGEST_LINE) -> Iterator[Block]:
        line = 1
        for data in self._whole_lines(longest):
            if data is None:
                raise self.context.error(
                    f"the line is longer than {longest // limits.MIB} MiB, which is the limit. "
                    "Check that this is the right file.",
                    line,
                )
            count = _count_lines(data)
            if (skipped := min(after_line + 1 - line, count)) > 0:
                data, line, count = data.split(b"\n", skipped)[-1], line + skipped, count - skipped
            if count:
                yield Block(data, line, count)
            line += count

    def lines(self) -> Iterator[Line]:
        """All lines but some blank ones."""
        blocks = (block for block in self.blocks() if not block.data.isspace())
        return itertools.chain.from_iterable(map(Block.lines, blocks))

    def _whole_lines(self, longest: int) -> Iterator[bytes | None]:
        """Runs of whole lines; None where a line is too long."""
        begun = bytearray()
        for chunk in self.chunks:
            end = chunk.rfind(b"\n") + 1
            if len(begun) + (chunk.find(b"\n") if end else len(chunk)) > longest:
                yield None
            if end:
                yield b"".join((begun, memoryview(chunk)[:end]))
                begun.clear()
            begun += chunk[end:]
        if begun:
            yield bytes(begun + b"\n")


class _Decoder:
    """Decodes to UTF-8. Without a BOM or an option, the first non-ASCII bytes decide from what."""

    def __init__(self, stream: Stream, context: ReadContext) -> None:
        self._stream = stream
        self._context = context
        self._decoder: codecs.IncrementalDecoder | None = None
        self._lines_before = 0
        context.facts["encoding"] = "ASCII"
        if stream.was_decoded:
            self._use("utf-8")
        elif encoding := context.options.get("encoding") or _marked_encoding(stream.start):
            self._use(encoding)

    def chunks(self) -> Iterator[bytes]:
        """Valid UTF-8 with line feeds, cut between any two characters."""
        after_return = False
        while True:
            raw = self._stream.read(_CHUNK)
            data = self._as_utf8(raw)
            if not raw:
                return
            if after_return:
                data = data.removeprefix(b"\n")
            after_return = data.endswith(b"\r")
            data = _with_line_feeds(data)
            if b"\0" in data:
                raise self._error(
                    "there is a NUL character, which text cannot hold. Remove it, or check that "
                    f"this is the right file, and its {option('encoding')}.",
                    data[: data.index(b"\0")],
                )
            self._lines_before += _count_lines(data)
            yield data

    def _as_utf8(self, raw: bytes) -> bytes:
        if self._decoder is None:
            if raw.isascii():
                return raw
            raw += self._stream.read(4)  # the first such character may be cut in two
            self._decoder = self._use(self._guess(raw))
        try:
            return self._decoder.decode(raw, not raw).replace("\ufeff", "").encode()
        except UnicodeDecodeError as error:
            before = error.object[: error.start].decode(error.encoding, "replace")
            raise self._error(
                f"byte 0x{error.object[error.start]:02X} is not {self._context.facts['encoding']} "
                f"text. Save the file as UTF-8, or name its encoding with {option('encoding')}.",
                _with_line_feeds(before.encode()),
            ) from None
        except UnicodeError as error:
            raise self._context.error(
                f"{error}. Name its encoding with {option('encoding')}."
            ) from None

    def _guess(self, raw: bytes) -> str:
        """Guess the encoding: Windows-1252 only if the text looks Western and has no UTF-8."""
        try:
            codecs.getincrementaldecoder("utf-8")().decode(raw)
        except UnicodeDecodeError as error:
            if b"\0" in raw or _NOT_WESTERN.search(raw):
                return "utf-8"
            example = raw[max(0, error.start - 12) : error.start + 12].decode("cp1252", "replace")
            self._context.notices.append(
                f"The text is not UTF-8 and was read as Windows-1252, as in {shown(example)}. "
                f"If that looks wrong, pass {option('encoding')}."
            )
            return "cp1252"
        return "utf-8"

    def _use(self, encoding: str) -> codecs.IncrementalDecoder:
        self._context.facts["encoding"] = encoding.upper()
        self._decoder = codecs.getincrementaldecoder(encoding)()
        return self._decoder

    def _error(self, message: str, before: bytes) -> InputError:
        return self._context.error(message, self._lines_before + _count_lines(before) + 1)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, zeros, others in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if 2 * zeros.count(0) > len(zeros) > 10 * others.count(0):
            return encoding
    if (declared := _XML_DECLARATION.match(start)) and is_encoding(name := declared[1].decode()):
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        return None if name.lower().startswith("utf") else name
    return None


def _count_lines(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))  # outruns bytes.count


def _with_line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
