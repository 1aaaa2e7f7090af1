"""Where each command is, so that running one imports no other."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple, cast

Command = Callable[..., None]


class CommandGroup(NamedTuple):
    """Commands that follow a word of their own, as in `cold targets set`."""

    panel: str
    description: str
    commands: dict[str, str]


def _in(module: str, *names: str) -> dict[str, str]:
    return dict.fromkeys(names, module)


QUERIES = {
    **_in("queries", "distance", "path", "distance-matrix", "one-to-many", "knn", "top-k-range"),
    **_in("queries", "within", "rknn", "rkfn", "bichromatic-rknn", "route-rknn"),
    **_in("queries", "nearest", "reachable"),
    "isochrones": "isochrones",
    "locate": "maps",
}

PANELS = {
    "Graphs": {
        "demo": "demo",
        "load": "loading",
        **_in("graphs", "list", "info", "unit", "save", "drop"),
        "profile": "maps",
    },
    "Queries": QUERIES,
    "Following changes": _in("following", "sync", "watch", "unwatch"),
    "Operations": {
        "psql": "psql",
        **_in("admin", "verify", "grant", "revoke", "upgrade"),
        "bench": "bench",
    },
}
"""The module of each command, under the headings of `cold --help`."""

GROUPS = {
    "targets": CommandGroup(
        "Graphs",
        "Create, change and drop target sets.",
        _in("targets", "set", "add", "remove", "list", "drop")
        | _in("tracking", "track", "untrack"),
    ),
    "server": CommandGroup(
        "Operations",
        "Control the embedded PostgreSQL, in COLD_HOME.",
        _in("server", "start", "stop", "status", "url"),
    ),
}


def command_in(module: str, name: str) -> Command:
    """A command's function has its name, and a last underscore if that would hide a built-in."""
    members, function = vars(import_module(f"cold.cli.{module}")), name.replace("-", "_")
    return cast(Command, members.get(f"{function}_") or members[function])
