"""The rows of `vertex_copies`, `turn_passages` and `turn_rules`, written and read back."""

import json
import zlib
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.db.connection.driver import Connection, query, quoted
from cold.db.storage.binary import Values, encode_rows
from cold.db.storage.metadata import damaged
from cold.db.storage.transfer import Destination, as_parameter
from cold.graph.adjacency import Graph
from cold.graph.arrays import Flags
from cold.graph.hashes import hashed, id_keys
from cold.graph.ids import Id, Ids
from cold.graph.junctions import Passages, SplitJunctions
from cold.graph.turns import TurnRules

_PASSAGES = "SELECT edge, backwards, tail, head, cost FROM {} WHERE {} ORDER BY edge, backwards"


def copy_turns(to: Destination, graph: Graph) -> None:
    """Fill the empty tables."""
    if (turns := graph.turns) is not None:
        _copy(to, graph, ~turns.is_public, np.ones(len(turns.passages.edges), np.bool_))
        to.copy_row("turn_rules", _rules_row(graph.ids, turns))


def replace_turns(
    to: Destination, graph: Graph, vertices: Collection[Id], edges: Collection[int], rules: bool
) -> None:
    """Replace the rows of some `vertices` and `edges`, which may have gone, and the checksum."""
    if (turns := graph.turns) is None:
        return

    def run(statement: str, table: str, *parameters: object) -> None:
        query(to.connection, statement.format(quoted(to.schema, table)), *parameters)

    run(f"DELETE FROM {{}} WHERE v = ANY ($1::{graph.ids.type}[])", "vertex_copies", list(vertices))
    run("DELETE FROM {} WHERE edge = ANY ($1::bigint[])", "turn_passages", list(edges))
    is_listed = np.zeros(graph.vertex_count, np.bool_)
    is_listed[graph.ids.numbers([vertex for vertex in vertices if vertex in graph.ids])] = True
    _copy(to, graph, is_listed & ~turns.is_public, np.isin(turns.passages.edges, list(edges)))
    row = _rules_row(graph.ids, turns)
    changed = "UPDATE {} SET checksum = $1::bigint, rules = coalesce($2::text, rules)"
    run(changed, "turn_rules", row["checksum"], row["rules"] if rules else None)
    counts = "UPDATE {} SET vertices = $1::bigint, copies = $2::bigint"
    run(counts, "cold_graph", len(graph.public_ids), turns.copy_count)


def _copy(to: Destination, graph: Graph, vertices: Flags, passages: Flags) -> None:
    turns = graph.turns
    assert turns is not None

    def ids(numbers: NDArray[Any]) -> Values:
        return to.ids(graph.ids.values[numbers], graph.ids.type)

    own = np.flatnonzero(vertices)
    is_arrival = Values("boolean", turns.twin[own] != own)
    to.copy("vertex_copies", encode_rows(len(own), ids(own), ids(turns.junction[own]), is_arrival))
    edges, backwards, tails, heads, costs = (column[passages] for column in turns.passages)
    ways = Values("bigint", edges), Values("boolean", backwards), ids(tails), ids(heads)
    to.copy("turn_passages", encode_rows(len(edges), *ways, Values("bigint", costs)))


def _rules_row(ids: Ids, turns: SplitJunctions) -> dict[str, Any]:
    text, keys = json.dumps(turns.rules.as_json(), separators=(",", ":")), id_keys(ids)
    edges, backwards, tails, heads, costs = turns.passages
    own = np.flatnonzero(~turns.is_public)
    hashes = (
        hashed(np.array([zlib.crc32(text.encode())])),
        hashed(keys[own], keys[turns.junction[own]], keys[turns.twin[own]]),
        hashed(edges, backwards, keys[tails], keys[heads], costs),
    )
    return {"checksum": int(np.concatenate(hashes).sum().astype(np.int64)), "rules": text}


class StoredTurns(NamedTuple):
    """Rows of `vertex_copies` and `turn_passages`."""

    copies: Sequence[tuple[Any, ...]]
    passages: Sequence[tuple[Any, ...]]

    @classmethod
    def at_edges(
        cls, connection: Connection, name: str, edges: Sequence[int], id_type: str
    ) -> "StoredTurns":
        """Read all that places on `edges` need."""
        select = _PASSAGES.format(quoted(name, "turn_passages"), "edge = ANY ($1::bigint[])")
        ends = f"SELECT unnest(ARRAY[source, target]) FROM {quoted(name, 'edges')}"
        near = f"junction = ANY (ARRAY({ends} WHERE id = ANY ($1::bigint[])))"
        copies = f"SELECT * FROM {quoted(name, 'vertex_copies')} WHERE {near}"
        if not edges:
            return cls([], [])
        # The comment makes it a new statement once the type of the ids changes.
        listed, ids = as_parameter(edges), f" -- {id_type}"
        return cls(
            *(query(connection, one + ids, listed, reusable=True) for one in (copies, select))
        )

    def numbered(self, ids: Ids, rules: TurnRules) -> SplitJunctions:
        own, junctions, arrivals = zip(*self.copies, strict=True) if self.copies else ((),) * 3
        junction, twin = np.tile(np.arange(len(ids), dtype=np.int32), (2, 1))
        junction[ids.numbers(own)] = ids.numbers(junctions)
        last = ids.numbers(own)[np.array(arrivals, np.bool_)]
        twin[last], twin[junction[last]] = junction[last], last
        edges, backwards, tails, heads, costs = (
            [row[at] for row in self.passages] for at in range(5)
        )
        ways = np.array(edges, np.int64), np.array(backwards, np.bool_)
        columns = *ways, ids.numbers(tails), ids.numbers(heads), np.array(costs, np.int64)
        order = np.lexsort(columns[2::-1])
        return SplitJunctions(rules, junction, twin, Passages._make(c[order] for c in columns))


def read_rules(connection: Connection, name: str) -> tuple[TurnRules, int]:
    """Read the rules of a graph that has some, and the checksum of all three tables."""
    try:
        [(checksum, text)] = query(connection, f"SELECT * FROM {quoted(name, 'turn_rules')}")
        return TurnRules.from_json(json.loads(text)), checksum
    except (ValueError, KeyError, TypeError):
        raise damaged(name, "turn_rules is malformed") from None


def read_turns(connection: Connection, name: str, ids: Ids) -> SplitJunctions:
    """Read and check all rows, in a transaction in which the graph does not change."""
    rules, checksum = read_rules(connection, name)
    copies = query(connection, f"SELECT * FROM {quoted(name, 'vertex_copies')}")
    passages = query(connection, _PASSAGES.format(quoted(name, "turn_passages"), "true"))
    turns = StoredTurns(copies, passages).numbered(ids, rules)
    if _rules_row(ids, turns)["checksum"] != checksum:
        raise damaged(name, "its turn restrictions have been changed")
    return turns
