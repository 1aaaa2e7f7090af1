"""A stored graph's labels in memory, repaired as its source changes."""

from dataclasses import dataclass, field

from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.db.connection.driver import Connection, query, quoted, transaction
from cold.db.load.baseline import Baseline, read_baseline
from cold.db.load.read_back import read_contents
from cold.db.storage.constants import UNSEALED
from cold.db.storage.geometry_rows import GeometryRows
from cold.db.storage.label_reading import read_layer_width
from cold.db.storage.length_rows import LengthDigest
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.target_rows import IndexedSet
from cold.db.sync import state
from cold.db.sync.erasing import Erasure
from cold.db.sync.headroom import Headroom, is_limited
from cold.db.sync.lengths import digest_of
from cold.db.sync.reading import Pair
from cold.db.sync.rows import Unsaved
from cold.db.sync.seeds import StoredSeeds
from cold.dynamic.graph import Changes, DynamicGraph
from cold.dynamic.turns import DynamicTurnGraph, dynamic_graph, repaired_labels, with_all_edges
from cold.errors import InputError
from cold.geo.geometry import Geometry
from cold.graph.edges import EdgeList
from cold.graph.ids import Id
from cold.labels.repair.order_age import OrderAge
from cold.runtime.progress import Progress, silent


@dataclass
class Mirror:
    """The graph in memory, and the version of the stored one that it started from."""

    stored: GraphMetadata
    layer_width: int
    seeds: StoredSeeds
    dynamic: DynamicGraph
    geometry: Geometry | None
    """That of `dynamic` when it was last stored, as `geometry_rows`."""

    geometry_rows: GeometryRows
    baseline: Baseline | None
    headroom: Headroom | None = None
    lengths: LengthDigest | None = None
    """Of the stored rows of the second cost."""

    unsaved: Unsaved = field(default_factory=Unsaved)
    touched: set[Pair] = field(default_factory=set)
    """The pairs behind `unsaved`. They are asked about again, for a failover may undo changes."""

    @classmethod
    def fetch(cls, connection: Connection, name: str, progress: Progress) -> "Mirror":
        progress("fetching the graph", 0, None)
        with transaction(connection, "REPEATABLE READ"):
            stored, graph, labels, seeds, _ = read_contents(connection, name)
            width = read_layer_width(connection, name, stored.variant)
            age = state.read_age(connection, name)
            baseline = read_baseline(connection, name, stored)
        # This compiles what a write may need for target sets, outside its transaction.
        first = {vertex: vertex for vertex in graph.ids.values[:2].tolist()}
        IndexedSet.of(TargetSetSpec("", SetOptions(1), first), graph, labels, silent)
        dynamic = dynamic_graph(graph, labels, progress=progress, age=age and OrderAge(*age))
        drawn, lengths = GeometryRows.of(graph), digest_of(stored, graph, labels)
        rest = dynamic, graph.geometry, drawn, baseline
        return cls(stored, width, StoredSeeds(graph.ids, seeds), *rest, lengths=lengths)

    @property
    def can_follow_pairs(self) -> bool:
        """Whether changes to some pairs may give what a fresh load would."""
        if isinstance(self.dynamic, DynamicTurnGraph):
            return False
        return bool(self.headroom) or not is_limited(self.dynamic.network)

    def replace_pairs(self, pairs: list[tuple[Id, Id]], rows: EdgeList) -> bool:
        """Give some pairs these edges. Tell whether that did give what a fresh load would."""
        network = self.dynamic.network
        scale, was_limited = network.scale, is_limited(network)
        if self.headroom and not self.headroom.holds_after(pairs, rows):
            return False
        try:
            self.unsaved.add(self.dynamic.replace_pairs(pairs, rows))
        except InputError:
            return False  # An edge's id may have left another pair.
        return network.scale == scale or not (was_limited or is_limited(network))

    def replace_all(self, rows: EdgeList, progress: Progress) -> None:
        dynamic = self.dynamic
        had_turns = isinstance(dynamic, DynamicTurnGraph)
        rows = rows.keeping_supplied(dynamic.frozen_graph().turns) if had_turns else rows
        if had_turns == bool(rows.turns):
            self.unsaved.add(dynamic.replace_all(rows))
        else:
            old, labels = dynamic.frozen()
            new = with_all_edges(old, rows)
            labels, _ = repaired_labels(old, labels, new, progress=progress)
            came = [vertex for vertex in new.ids.values.tolist() if vertex not in old.ids]
            self.unsaved.add(Changes(([], []), [], [], came, rebuilt=True))
            self.dynamic = dynamic_graph(new, labels, progress=progress)
        self.headroom = None if rows.turns else Headroom.of(rows, self.dynamic.network)

    def erase(self, requests: dict[int, str]) -> Erasure:
        """Remove the vertices that `requests` name, unless they have edges."""
        erasure = Erasure.decide(requests, self.dynamic, self.stored.variant.id_type)
        if erasure.gone:
            self.unsaved.add(self.dynamic.remove_vertices(list(erasure.gone)))
            self.unsaved.remove(erasure.gone)
        return erasure

    def adopt_added_vertices(
        self, connection: Connection, name: str, stored: GraphMetadata
    ) -> bool:
        """Take in the vertices from `add_vertices`. They get new ranks, as changed rows."""
        if stored.vertices == self.stored.vertices:
            return False
        added = query(
            connection,
            f"SELECT v FROM {quoted(name, 'vertex_info')} "
            f"WHERE label_seed = {UNSEALED} AND rank >= $1::integer ORDER BY rank",
            self.stored.rank_count,
        )
        staying = [vertex for (vertex,) in added if vertex not in self.unsaved.removed]
        self.unsaved.add(self.dynamic.add_vertices(staying))
        return True
