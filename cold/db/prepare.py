"""Work on a stored graph that is done in memory: preparing a target set, or pulling all of it."""

from collections.abc import Mapping

import numpy as np

from cold.arguments import check_members, wants_farthest
from cold.db import catalogue
from cold.db.driver import Connection, query, quoted, transaction
from cold.db.fetch import damaged, fetch_around, fetch_graph, fetch_labels
from cold.db.members import GivenSet, read_sets
from cold.errors import DatabaseError, UnknownEdgeError, UnknownVertexError
from cold.graph.ids import Id
from cold.graph.places import Place
from cold.loaders.copy.binary import Destination
from cold.loaders.copy.target_rows import SetRow, copy_target_set
from cold.oracles.label_oracle import LabelOracle
from cold.progress import Progress


def prepare_set(
    connection: Connection,
    graph_name: str,
    name: str,
    members: Mapping[Id, Place],
    kmax: int,
    farthest: bool | None,
    progress: Progress,
) -> None:
    """Create or replace a set, in the caller's transaction."""
    given = GivenSet(name, kmax, wants_farthest(farthest, len(members)), dict(members))
    claim = f"{quoted(graph_name, '_claim_set')}($1, $2::integer, $3, $4, $5::integer)"
    [row] = query(
        connection,
        f"SELECT {', '.join(SetRow._fields)} FROM {claim}",
        *(name, kmax, given.farthest, given.fine, len(members)),
    )
    # From here on no replacement can come between. One may just have changed the ids' type.
    stored = catalogue.describe(connection, graph_name)
    members = check_members(members.values(), members, stored.shape.id_type)
    progress("fetching labels", 0, None)
    graph, labels = fetch_around(connection, graph_name, stored, members.values())
    copy_target_set(
        Destination(connection, graph_name), SetRow(*row), members, graph, labels, progress
    )


def pull(connection: Connection, name: str) -> LabelOracle:
    with transaction(connection, "REPEATABLE READ"):
        stored = catalogue.describe(connection, name)
        graph = fetch_graph(connection, name, stored)
        ids, labels = fetch_labels(connection, name, stored)
        sets = read_sets(connection, name)
        if catalogue.describe(connection, name).build != stored.build:  # in a caller's transaction
            raise DatabaseError(f'graph "{name}" was replaced while it was being read. Try again.')
    if not np.array_equal(ids.values, graph.ids.values):
        raise damaged(name, "its labels and its arcs have different vertices")
    if labels.entry_count != stored.label_entries:
        raise damaged(name, "some labels are incomplete")
    oracle = LabelOracle.from_labels(graph, labels)
    for given in sets:
        places, ids_given = given.members.values(), given.members.keys()
        try:
            oracle.set_targets(
                given.name, places, given.kmax, ids=ids_given, farthest=given.farthest
            )
        except (UnknownVertexError, UnknownEdgeError):
            raise damaged(name, f'a target of set "{given.name}" is not on the graph') from None
    return oracle
