"""What an argument names: something stored, or a file."""

import dataclasses
from collections.abc import Container
from os.path import exists, isfile
from typing import TYPE_CHECKING

from cold.cli.options import TargetFlags
from cold.cli.output import tell
from cold.errors import UnknownVertexError

if TYPE_CHECKING:
    from cold.interface import Oracle
    from cold.loaders.reading import TargetRows


def names_a_file(argument: str) -> bool:
    """A plain word is always a stored name, whatever lies in the working folder."""
    return argument == "-" or (any(sign in argument for sign in "./") and exists(argument))  # noqa: PTH110


def is_saved_oracle(file: str) -> bool:
    from cold.oracles.array_file import _SIGNATURE

    if not isfile(file):  # noqa: PTH113 (reading would use up a pipe)
        return False
    with open(file, "rb") as stream:  # noqa: PTH123
        return stream.read(len(_SIGNATURE)) == _SIGNATURE


def read_places(
    file: str, oracle: "Oracle", flags: TargetFlags, also_known: Container[str] = ()
) -> "TargetRows":
    """A file of places in the oracle's graph. No vertex, nor an `also_known` id, is a header."""
    from cold.loaders import read_targets

    def is_vertex(text: str) -> bool:
        try:
            oracle.distance(text, text)
        except UnknownVertexError:
            return text in also_known
        return True

    rows = read_targets(file, is_vertex=is_vertex, **dataclasses.asdict(flags))
    for notice in rows.notices:
        tell(f"notice: {notice}")
    return rows
