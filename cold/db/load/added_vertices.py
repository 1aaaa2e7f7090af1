"""Keeping the vertices that `add_vertices` made, when the graph is replaced.

Those that are known before labelling become part of the new graph. Any that come later are added to
it in the replacement's transaction, with their targets, as `add_vertices` added them to the old.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from cold.api.set_spec import TargetSetSpec
from cold.db.connection.driver import Connection, query, quoted
from cold.db.storage.constants import UNSEALED
from cold.db.storage.variant import SchemaVariant
from cold.dynamic.unlabelled import UnlabelledGraph
from cold.graph.adjacency import Graph
from cold.graph.ids import Id, as_id, some_named
from cold.graph.places import Place
from cold.migrations.formats import Feature


class AddedVertices(NamedTuple):
    """The added vertices that a new graph lacks."""

    ids: dict[Place, Id]
    """From each one's id in the old graph to that in the new."""

    unfit: list[str]
    """Those whose id cannot have the new graph's type."""

    @classmethod
    def missing_from(
        cls,
        graph: Graph,
        connection: Connection,
        name: str,
        old: SchemaVariant,
        erased: Collection[Id] = (),
    ) -> "AddedVertices":
        """An older format tells them from others only until a sync has taken them in."""
        added: set[Id | None] = {*unsealed_vertices(connection, name, old)}
        if old.format.has(Feature.REMOVE_VERTICES):
            rows = query(connection, f"SELECT vertex FROM {quoted(name, 'added_vertices')}")
            added.update(as_id(text, old.id_type) for (text,) in rows)
        found = cls({}, [])
        for before in added.difference(erased):
            if before is None:
                continue
            if (after := as_id(before, graph.ids.type)) is None:
                found.unfit.append(str(before))
            elif after not in graph.ids:
                found.ids[before] = after
        return found

    @property
    def notices(self) -> list[str]:
        if not self.unfit:
            return []
        return [
            f"Dropped {len(self.unfit):,} of the vertices from add_vertices "
            f"({some_named(sorted(self.unfit))}): their ids do not have the new graph's type."
        ]

    def added_to(self, graph: Graph) -> Graph:
        if not self.ids:
            return graph
        growing = UnlabelledGraph(graph.without_turns())
        growing.add_vertices(sorted(self.ids.values()))
        grown = growing.frozen()
        return grown if graph.turns is None else grown.with_turns(graph.turns.rules)

    def restore(
        self, connection: Connection, name: str, new: SchemaVariant, sets: Sequence[TargetSetSpec]
    ) -> None:
        """Add them to the stored graph, with the targets that `sets` have at them."""
        listed = f"{new.id_type}[]"
        if self.unfit and new.format.has(Feature.REMOVE_VERTICES):
            table = quoted(name, "added_vertices")
            query(connection, f"DELETE FROM {table} WHERE vertex = ANY ($1::text[])", self.unfit)
        if not self.ids:
            return
        add = f"SELECT {quoted(name, 'add_vertices')}($1::{listed})"
        query(connection, add, list(self.ids.values()))
        for given in sets:
            members = {id: self.ids[v] for id, v in given.members.items() if v in self.ids}
            add = f"SELECT {quoted(name, 'add_targets')}($1, $2::{listed}, $3::text[]::{listed})"
            if members:
                query(connection, add, given.name, list(members.values()), list(map(str, members)))


def unsealed_vertices(connection: Connection, name: str, variant: SchemaVariant) -> list[Id]:
    """The vertices that `add_vertices` made since the last sync or load."""
    if not variant.format.has(Feature.ADD_VERTICES):
        return []
    select = f"SELECT v FROM {quoted(name, 'vertex_info')} WHERE label_seed = {UNSEALED}"
    return [vertex for (vertex,) in query(connection, select)]
