"""The files of `cold.sql`, filled in for a variant. No user's text ever enters them."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib import resources
from typing import NamedTuple

from cold.api.protocols import FARTHEST_BY_DEFAULT_UP_TO, LARGEST_K, LARGEST_KMAX
from cold.db.storage import constants
from cold.db.storage.variant import SchemaVariant
from cold.graph.places import DEFAULT_SNAP_METRES
from cold.migrations.formats import NEWEST

# PostgreSQL checks a body in plain SQL when it is created, so what such a body calls must exist by
# then. These files come first, and then all others in those folders.
_FIRST_FILES = (
    "internal/units",
    "internal/checks",
    "internal/compact",
    "internal/layers",
    "internal/places",
)
_FUNCTION_FOLDERS = ("internal", "queries", "target_sets")
_RENDERED_FILES_KEPT = 1000

# Each statement is planned once, as lookups by key, whatever the caller's settings and the tables'
# statistics are. Internal functions have no settings of their own, and run under these.
SETTINGS = (
    "SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan SET jit = off "
    "SET enable_seqscan = off SET enable_bitmapscan = off SET max_parallel_workers_per_gather = 0"
)

_NO_COPIES = " WHERE NOT EXISTS (SELECT FROM vertex_copies AS copy WHERE copy.v = vertex_info.v)"

_PLACEHOLDER = re.compile(r"\{([a-z_]+)\}")
_INCLUDE = re.compile(r"\{include (?P<part>\w+)(?P<arguments>(?:\s+\w+=`[^`]*`)*)\}")
_ARGUMENT = re.compile(r"(\w+)=`([^`]*)`")
_FUNCTION = re.compile(
    r"^CREATE OR REPLACE FUNCTION (.*?)^LANGUAGE .*?^COMMENT ON FUNCTION (.*?\)) IS",
    re.DOTALL | re.MULTILINE,
)


class Function(NamedTuple):
    signature: str
    """The name and the argument types."""

    header: str
    """The same with the arguments' names and defaults, and the result."""

    @property
    def name(self) -> str:
        return self.signature.partition("(")[0]

    @property
    def is_public(self) -> bool:
        return not self.signature.startswith("_")

    @property
    def argument_types(self) -> list[str]:
        listed = self.signature.partition("(")[2].removesuffix(")")
        return [one.strip() for one in listed.split(",") if one.strip()]

    def uses_any(self, types: Iterable[str]) -> bool:
        """Whether an argument or the result has one of those types."""
        return not set(re.findall(r"\w+", self.header)).isdisjoint(types)


@cache
def read(path: str) -> str:
    return resources.files("cold.sql").joinpath(f"{path}.sql").read_text(encoding="utf-8")


@lru_cache(maxsize=_RENDERED_FILES_KEPT)
def render(path: str, variant: SchemaVariant, **more: str) -> str:
    """Fill in each `{name}`, and each "{include part name=`value` ...}" from `functions/parts`."""
    values = _values(variant) | more
    filled = _PLACEHOLDER.sub(lambda match: values[match[1]], read(path))

    def part(match: re.Match[str]) -> str:
        arguments = dict(_ARGUMENT.findall(match["arguments"]))
        return render(f"functions/parts/{match['part']}", variant, **arguments).strip()

    return _INCLUDE.sub(part, filled)


def fingerprint(dependencies: str) -> str:
    """The statement that gives the fingerprint of `Dependencies`, which are an SQL expression."""
    return read("watching/fingerprint").replace("{dependencies}", dependencies)


@cache
def health(home: str, stored: str, failure: str) -> str:
    """The statement on a graph's watches, given the SQL expressions that its file describes."""
    digest = fingerprint("baseline -> 'dependencies'")
    values = {"home": home, "stored": stored, "failure": failure, "fingerprint": digest}
    return _filled("watching/health", triggers=_triggers(home, "_note"), **values)


def tracking_health(home: str, tracked: str) -> str:
    """The same on its tracked sets."""
    triggers = _triggers(home, "_track")
    return _filled("tracking/health", home=home, tracked=tracked, triggers=triggers)


def _triggers(home: str, prefix: str) -> str:
    return _filled("watching/triggers", home=home, prefix=prefix)


def _filled(path: str, **values: str) -> str:
    return _PLACEHOLDER.sub(lambda match: values[match[1]], read(path))


def catalogue_script() -> str:
    watches, tracks = health("home.oid", "stored", "failure"), tracking_health("home", "sets")
    return _filled("catalogue", health=watches, tracking_health=tracks)


def functions_script(variant: SchemaVariant) -> str:
    """The statements that create all functions."""
    found = sorted(
        f"{folder}/{file.name.removesuffix('.sql')}"
        for folder in _FUNCTION_FOLDERS
        for file in resources.files("cold.sql").joinpath(f"functions/{folder}").iterdir()
        if file.name.endswith(".sql")
    )
    files = dict.fromkeys((*_FIRST_FILES, *found))
    return "\n".join(render(f"functions/{file}", variant) for file in files)


@cache
def functions(variant: SchemaVariant) -> tuple[Function, ...]:
    """The functions that COLD installs, as against any that a user adds to the schema."""
    if variant.format is not NEWEST:
        signatures = variant.format.frozen_functions(variant.id_type, variant.decimals)
        return tuple(Function(signature, signature) for signature in signatures)
    found = _FUNCTION.findall(functions_script(variant))
    return tuple(Function(signature, header) for header, signature in found)


@cache
def _values(variant: SchemaVariant) -> dict[str, str]:
    whole, scale = not variant.decimals, variant.scale
    return {
        "id": variant.id_type,
        "bytewise": 'COLLATE "C"' if variant.id_type == "text" else "",
        "label_type": variant.label_type,
        "length_type": variant.length_type or "",
        "distance": variant.distance_type,
        "whole": str(whole).lower(),
        "unscale": "_as_bigint" if whole else "_as_float",
        "unscaled": "distance" if whole else "distance / _divisor(in_edge_units)",
        "one_sided": str(variant.one_sided).lower(),
        "label_layers": str(variant.label_layers).lower(),
        "label_form": "layers" if variant.label_layers else "hubs",
        "compact": str(variant.compact).lower(),
        "turns": str(variant.turns).lower(),
        "public_only": _NO_COPIES * variant.turns,
        "forward_table": variant.label_relations[0],
        "backward_table": variant.label_relations[1],
        "source_layers": variant.label_storage.layers_sql[0],
        "target_layers": variant.label_storage.layers_sql[1],
        "paper_tables": str(variant.paper_tables).lower(),
        "divisor": repr(scale.divisor()),
        "edge_divisor": repr(scale.divisor(edge_units=True)),
        "edge_unit": str(scale.edge_unit),
        "edge_column": ", edge bigint" if variant.edge_ids else "",
        "edge_value": ", step.edge" if variant.edge_ids else "",
        "settings": SETTINGS,
        "health": health("home", "stored", "NULL"),
        "snap_metres": f"{DEFAULT_SNAP_METRES:g}",
        "largest_k": str(LARGEST_K),
        "largest_kmax": str(LARGEST_KMAX),
        "farthest_up_to": str(FARTHEST_BY_DEFAULT_UP_TO),
        **{name.lower(): repr(value) for name, value in vars(constants).items() if name.isupper()},
    }
