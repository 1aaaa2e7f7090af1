"""How much memory labelling may take, and the error when it needs more."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import psutil

from cold.errors import MemoryLimitError

_SHARE_OF_FREE = 0.8

# A control group's folder under the mount, its limit, its use, and the part of that which is cache.
_CGROUP_V2 = ("", "memory.max", "memory.current", "inactive_file")
_CGROUP_V1 = ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")


class MemoryBudget:
    """A limit on the bytes of the labels and of the arrays that build them."""

    def __init__(self, limit: int | None, compact: bool = False, held: int = 0) -> None:
        self.limit = int(free_memory() * _SHARE_OF_FREE) if limit is None else limit
        self._compact, self._held = compact, held

    def holding(self, held: int) -> "MemoryBudget":
        """The budget for work during which `held` more bytes stay allocated."""
        return MemoryBudget(self.limit, self._compact, self._held + held)

    def allows(self, needed: int) -> bool:
        return needed + self._held <= self.limit

    def check(self, needed: int) -> None:
        """Raise MemoryLimitError if `needed` bytes are too many. Call before allocating them."""
        if not self.allows(needed):
            raise self.error(needed, "Pass --compact (compact=True), which keeps fewer labels.")

    def error(self, needed: int, about_compact: str) -> MemoryLimitError:
        sizes = f"need over {in_bytes(needed + self._held)}, and {in_bytes(self.limit)} is allowed"
        return memory_limit_error(sizes, "" if self._compact else f"{about_compact} ")


def bytes_of(arrays: Iterable[object]) -> int:
    """Add up the sizes of arrays, which may be nested in tuples and lists."""
    return sum(
        bytes_of(part) if isinstance(part, tuple | list) else getattr(part, "nbytes", 0)
        for part in arrays
    )


def memory_limit_error(reason: str, advice: str = "") -> MemoryLimitError:
    return MemoryLimitError(
        f"the labels do not fit in memory: they {reason}. {advice}Raise --max-memory "
        "(max_memory=) if more is free, try another --order, or use cold.SearchOracle, which needs "
        "no labels."
    )


def free_memory(root: Path = Path("/")) -> int:
    """Bytes that this process can take before the machine or a control group runs out."""
    free = psutil.virtual_memory().available
    for folder, (_, limit, usage, cache) in _control_groups(root):
        # A group without a limit lacks the file, or has "max" in it.
        with contextlib.suppress(OSError, ValueError):
            room = int((folder / limit).read_text()) - int((folder / usage).read_text())
            counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            free = min(free, room + int(counts.get(cache, 0)))
    return max(free, 0)


def _control_groups(root: Path) -> Iterator[tuple[Path, tuple[str, str, str, str]]]:
    """This process's memory control groups and their ancestors, each of which may set a limit."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            files = _CGROUP_V1 if controllers else _CGROUP_V2
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                yield root / "sys/fs/cgroup" / files[0] / level, files


def in_bytes(count: int) -> str:
    for unit, size in (("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if count >= size:
            return f"{count / size:,.1f} {unit}"
    return f"{count} bytes"
