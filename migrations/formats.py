"""Each stored format: what it can do, and what it has. `cold.migrations` says how to add to one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto, unique
from functools import cached_property
from importlib import resources
from typing import Any, NamedTuple

from cold.errors import FormatError


@unique
class Feature(Enum):
    """What not every format can do: the first format that can, and what an error calls it."""

    RANKS = "0002", "storing the rank and the checksum of each vertex"
    SYNC = "0002", "a sync"
    ADD_VERTICES = "0002", "add_vertices"
    PRECOMPUTE = "0002", "precompute"
    INBOUND_SETS = "0002", "an inbound set"
    RADIUS_QUERIES = "0002", "a query by radius"
    KNN_BATCH = "0002", "knn for many sources in one call"
    GEOMETRY = "0002", "geometry"
    REMOVE_VERTICES = "0003", "remove_vertices"
    NEAREST = "0003", "nearest"
    AMONG = "0003", "among"
    TRACKING = "0003", "tracking a table"
    MOVING_SETS = "0003", "a moving set"
    TARGET_NAMES = "0003", "naming targets"
    LINE_KINDS = "0003", "snapping without motorways"
    INBOUND_RADIUS = "0003", "an inbound query by radius"
    UNITS = "0003", "a unit"

    def __init__(self, since: str, wording: str) -> None:
        self.since, self.wording = since, wording


class Holds(Enum):
    """What a relation holds. Queries lock relations in about this order."""

    SETS = auto()
    GRAPH = auto()
    METADATA = auto()


class Relation(NamedTuple):
    """A table or a view that a replacement fills anew."""

    holds: Holds

    grants_of: str | None = None
    """The older relation whose grants it takes in an upgrade."""

    is_view: bool = False
    """Whether it is a view in every schema variant."""


class Lasting(NamedTuple):
    """A table that outlives a replacement, and so has no column of the graph's id type."""

    readers: str | None = None
    """The privileges on it of every role that may query the graph."""

    writers: str | None = None
    """The further privileges of those that may change target sets."""


@dataclass(frozen=True, eq=False, repr=False)
class Format:
    """One format, described by what it adds to the one before."""

    version: str
    previous: "Format | None"
    new_relations: Mapping[str, Relation] = field(default_factory=dict)
    new_lasting_tables: Mapping[str, Lasting] = field(default_factory=dict)

    new_columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Of older tables. A renamed column counts as new."""

    new_functions: Mapping[str, str] = field(default_factory=dict)
    """Each new name of a public function, with the older function whose grants it takes."""

    def __repr__(self) -> str:
        return f"Format({self.version})"

    def __reduce__(self) -> tuple[Any, ...]:
        return format_named, (self.version,)

    def has(self, feature: Feature) -> bool:
        return self.version >= feature.since

    def require(self, feature: Feature, graph_name: str, wording: str | None = None) -> None:
        """Refuse a feature that a graph in this format lacks. `wording` replaces the feature's."""
        if not self.has(feature):
            raise self.too_old(graph_name, wording or feature.wording, feature.since)

    def require_function(self, function: str, graph_name: str) -> None:
        """Refuse a public SQL function that came with a later format."""
        for later in self.later:
            if function in later.new_functions:
                raise self.too_old(graph_name, function, later.version)

    def too_old(self, graph_name: str, wording: str, needed: str) -> FormatError:
        return FormatError(
            f'{wording} needs format "{needed}", and graph "{graph_name}" has the older format '
            f'"{self.version}". Run cold upgrade.'
        )

    @property
    def later(self) -> tuple["Format", ...]:
        """The formats that an upgrade of this one goes through."""
        return FORMATS[FORMATS.index(self) + 1 :]

    @property
    def marker(self) -> str:
        """The column of `cold_graph` that shows that a graph has this format or a later one.

        A snapshot from before an upgrade sees the new columns, but the old `alembic_version`.
        """
        return self.new_columns["cold_graph"][0]

    @cached_property
    def relations(self) -> dict[str, Relation]:
        """All that any schema variant has, in about the order in which queries lock them."""
        found = {**(self.previous.relations if self.previous else {}), **self.new_relations}
        return dict(sorted(found.items(), key=lambda item: item[1].holds.value))

    @cached_property
    def lasting_tables(self) -> dict[str, Lasting]:
        older = self.previous.lasting_tables if self.previous else {}
        return {**older, **self.new_lasting_tables}

    def fitted(self, table: str, row: Mapping[str, Any]) -> dict[str, Any]:
        """A row of the newest format, without the columns that this one lacks."""
        absent = {column for one in self.later for column in one.new_columns.get(table, ())}
        return {column: value for column, value in row.items() if column not in absent}

    def frozen_functions(self, id_type: str, decimals: int) -> list[str]:
        """The signatures of a superseded format's functions. The newest has those of `cold.sql`."""
        frozen = resources.files("cold.migrations.versions") / f"v{self.version}_functions.txt"
        unscale = "_as_float" if decimals else "_as_bigint"
        return frozen.read_text(encoding="utf-8").format(id=id_type, unscale=unscale).splitlines()


_0001 = Format(
    "0001",
    None,
    new_relations={
        **dict.fromkeys(("target_sets", "targets"), Relation(Holds.SETS)),
        **dict.fromkeys(("objcold", "knncold", "revcold", "knnres"), Relation(Holds.SETS)),
        **dict.fromkeys(("farres", "knn_lists", "knn_bounds"), Relation(Holds.SETS)),
        **dict.fromkeys(("hub_lists", "hub_layers", "blocks"), Relation(Holds.SETS)),
        **dict.fromkeys(("edges", "forwcold", "backcold", "arcs"), Relation(Holds.GRAPH)),
        "cold_graph": Relation(Holds.METADATA),
    },
)

_0002 = Format(
    "0002",
    _0001,
    new_relations={
        "target_points": Relation(Holds.SETS, grants_of="targets"),
        "nearest_targets": Relation(Holds.SETS, grants_of="knn_lists"),
        "compact_forward": Relation(Holds.GRAPH, grants_of="forwcold"),
        "compact_backward": Relation(Holds.GRAPH, grants_of="backcold"),
        "arcs_in": Relation(Holds.GRAPH, grants_of="arcs"),
        "vertices": Relation(Holds.GRAPH, grants_of="arcs", is_view=True),
        "vertex_info": Relation(Holds.GRAPH, grants_of="arcs"),
        "vertex_points": Relation(Holds.GRAPH, grants_of="arcs"),
        "edge_info": Relation(Holds.GRAPH, grants_of="edges"),
    },
    new_lasting_tables={
        "touched_pairs": Lasting(readers="SELECT (id)", writers="INSERT"),  # how many, not which
        "sync_state": Lasting(readers="SELECT"),
    },
    new_columns={
        "cold_graph": (
            *("revision", "one_sided", "paper_tables", "compact"),
            *("source", "geometry_checksum", "credit"),
        ),
        "target_sets": ("has_edge_targets", "farthest_asked", "precompute", "inbound"),
        "forwcold": ("top_hub_bits", "other_hubs", "other_hub_ends"),
        "backcold": ("top_hub_bits", "other_hubs", "other_hub_ends"),
    },
    new_functions={
        **dict.fromkeys(("has_vertex", "if_known", "pending_changes"), "distance"),
        **dict.fromkeys(("add_vertices", "add_targets_near"), "add_targets"),
        **dict.fromkeys(("reachable", "reachable_at", "path_at"), "path"),
        **dict.fromkeys(("snap", "path_geojson", "reachable_geojson"), "path"),
        "within": "top_k_range",
        "within_at": "top_k_range_at",
    },
)

_0003 = Format(
    "0003",
    _0002,
    new_relations={
        "moving_entries": Relation(Holds.SETS, grants_of="hub_lists"),
        "vertex_copies": Relation(Holds.GRAPH, grants_of="edges"),
        "turn_passages": Relation(Holds.GRAPH, grants_of="edges"),
        "turn_rules": Relation(Holds.GRAPH, grants_of="edges"),
        "edge_lengths": Relation(Holds.GRAPH, grants_of="edges"),
        "arc_lengths": Relation(Holds.GRAPH, grants_of="arcs"),
        "forward_lengths": Relation(Holds.GRAPH, grants_of="forwcold"),
        "backward_lengths": Relation(Holds.GRAPH, grants_of="backcold"),
    },
    new_lasting_tables={
        "added_vertices": Lasting(writers="INSERT"),
        "erasures": Lasting(writers="SELECT, INSERT, DELETE"),
        "tracked_sets": Lasting(readers="SELECT"),
        # Readers learn how many rows are left out, but not which. add_vertices places them.
        "tracked_rows": Lasting("SELECT (target_set, left_out, reason)", writers="SELECT, UPDATE"),
    },
    new_columns={
        "cold_graph": ("unit", "turns", "copies", "length_type", "length_facts"),
        "edge_info": ("kind",),
        "target_points": ("motorways",),
        "target_sets": ("moving",),
        "targets": ("name",),
    },
    new_functions={
        **dict.fromkeys(("nearest", "nearest_at"), "path"),
        "locate": "snap",
        **dict.fromkeys(("shortest_path_edges", "shortest_path_edges_at"), "path"),
        **dict.fromkeys(("route_length", "route_length_at"), "distance"),
        **dict.fromkeys(("route_matrix", "route_matrix_at"), "distance_matrix"),
        "remove_vertices": "add_vertices",
    },
)

FORMATS = (_0001, _0002, _0003)
NEWEST = FORMATS[-1]


def format_named(version: str) -> Format:
    return {one.version: one for one in FORMATS}[version]


def format_of_row(row: Mapping[str, object]) -> Format:
    """The format that a row of `cold_graph` is in."""
    return next((one for one in FORMATS[:0:-1] if one.marker in row), FORMATS[0])
