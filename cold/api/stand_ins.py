"""Ids for targets whose own id cannot have the graph's type, as `town_hall` among integers.

That text becomes the target's name, or the end of it: "Town Hall (town_hall)". The target gets a
*stand-in*, an id that is a digest of the text. So the same text is the same target in every file,
no later file's numbers collide with it, and a name shows by itself whether it holds a file's id.
Sets keep these ids, so the digest must never change.
"""

import hashlib
import re
from typing import TYPE_CHECKING
from uuid import UUID

if TYPE_CHECKING:
    from cold.graph.ids import Id, IdType

_LIKE_A_STAND_IN = re.compile(r"-\d{16}|[-0-9a-f]{36}")


def stand_in(text: str, id_type: "IdType") -> "Id":
    """A negative integer of 16 digits, which JavaScript does not round, or a UUID."""
    digest = hashlib.blake2b(text.encode(errors="replace"), digest_size=16).digest()
    return UUID(bytes=digest) if id_type == "uuid" else -(2**52) - int.from_bytes(digest) % 2**52


def taken_apart(target: str, name: str) -> tuple[str, str] | None:
    """The name proper and the file's id, if `target` is a stand-in."""
    if not _LIKE_A_STAND_IN.fullmatch(target):
        return None
    brackets = re.finditer(r" \(", name) if name.endswith(")") else ()
    ways = [(name, name), *((name[: at.start()], name[at.end() : -1]) for at in brackets)]
    kind: IdType = "uuid" if len(target) == 36 else "bigint"
    return next((way for way in ways if str(stand_in(way[1], kind)) == target), None)
