"""A file of named arrays that is mapped into memory. Reading it never runs anything that it holds.

All numbers are little-endian. In order:

    signature   8 bytes
    version     uint32
    size        uint32, of the header
    header      JSON: {"facts": {...}, "arrays": [[name, type, length], ...]}
    arrays      in that order, each starting at a multiple of 64 bytes
    checksum    uint32, the CRC-32 of all bytes before it
"""

import json
import mmap
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.errors import ColdError, FormatError, InputError, NameTakenError
from cold.runtime.files import atomic_write

Arrays = dict[str, NDArray[Any]]

VERSION = 3
"""The newest that can be read."""

_SIGNATURE = b"\x89COLD\r\n\x1a"
_PREAMBLE = struct.Struct("<8sII")
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64
_TYPES = {"uint8": "u1", "int32": "<i4", "int64": "<i8", "float64": "<f8"}


def write_arrays(
    path: Path, facts: Mapping[str, Any], arrays: Arrays, version: int = VERSION
) -> None:
    """Write the file whole or not at all. Only an empty file or one of this kind is replaced."""
    listing = [(name, array.dtype.name, len(array)) for name, array in arrays.items()]
    header = json.dumps({"facts": facts, "arrays": listing}).encode()
    preamble = _PREAMBLE.pack(_SIGNATURE, version, len(header))
    try:
        _check_replaceable(path)
        with atomic_write(path.resolve()) as file:
            file.write(preamble + header)
            checksum = zlib.crc32(preamble + header)
            for array in arrays.values():
                content = np.ascontiguousarray(array, _TYPES[array.dtype.name]).data
                for part in (bytes(-file.tell() % _ALIGNMENT), content):
                    file.write(part)
                    checksum = zlib.crc32(part, checksum)
            file.write(_CHECKSUM.pack(checksum))
    except OSError as error:
        raise ColdError(
            f"{path} cannot be written: {error.strerror}. Save to another place."
        ) from error


def read_arrays(path: Path) -> tuple[dict[str, Any], Arrays]:
    """The facts and the arrays of a file whose checksum is right."""
    content = _mapped(path)
    _, version, header_size = _PREAMBLE.unpack_from(content)
    if version > VERSION:
        raise FormatError(
            f"{path} has format version {version}, and this release reads up to {VERSION}. "
            "Upgrade COLD, or build the oracle again."
        )
    body = content[: -_CHECKSUM.size]
    if (zlib.crc32(body),) != _CHECKSUM.unpack(content[len(body) :]):
        raise damaged(path, "its checksum is wrong")
    with translate_format_errors(path):
        at = _PREAMBLE.size + header_size
        header, arrays = json.loads(bytes(body[_PREAMBLE.size : at])), {}
        for name, kind, length in header["arrays"]:
            at += -at % _ALIGNMENT
            arrays[name] = np.frombuffer(body, _TYPES[kind], length, at).astype(kind, copy=False)
            at += arrays[name].nbytes
        return header["facts"], arrays


def is_array_file(path: Path) -> bool:
    """Whether the file begins like one of this kind. A pipe is not looked into."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE


def damaged(path: Path, cause: str) -> FormatError:
    return FormatError(f"{path} is damaged: {cause}. Restore it, or build the oracle again.")


@contextmanager
def translate_format_errors(path: Path) -> Iterator[None]:
    """Turn an error that malformed contents cause in the block into a FormatError."""
    try:
        yield
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise damaged(path, f"its parts do not fit together ({error})") from error


def _mapped(path: Path) -> memoryview:
    try:
        with path.open("rb") as file:
            start = file.read(_PREAMBLE.size)
            if not start.startswith(_SIGNATURE):
                raise FormatError(
                    f"{path} is not a saved oracle. Open a file that save wrote, "
                    "or read a graph with LabelOracle(FILE)."
                )
            if len(start) < _PREAMBLE.size:
                raise damaged(path, "it is cut short")
            # Nothing writes to it, but numba would compile each kernel again for read-only arrays.
            return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error


def _check_replaceable(path: Path) -> None:
    if not path.exists():
        return
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(_SIGNATURE)) in (b"", _SIGNATURE):
                return
    raise NameTakenError(
        f"{path} exists and is not a saved oracle. Save under another name, or remove it first."
    )
