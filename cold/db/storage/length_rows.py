"""The rows of a graph's second cost: written, compared and read back. See sql/tables/lengths.sql.

Every reader here needs a transaction in which the graph does not change.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.db.connection.driver import Connection, query, quoted
from cold.db.storage.binary import Arrays, EncodedRows, Values, encode_rows, encoded_ids
from cold.db.storage.checksums import Ragged
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.transfer import Destination, as_parameter, read_columns
from cold.errors import UnknownVertexError
from cold.graph.adjacency import Graph
from cold.graph.arrays import Flags, Int64s, starts_from_sizes
from cold.graph.hashes import hashed, id_keys
from cold.graph.ids import Id, Ids
from cold.graph.lengths import Lengths
from cold.graph.routes import Costs
from cold.graph.scale import NO_EDGE, Scale
from cold.labels.labels import Labels
from cold.labels.lengths import NOT_NEEDED, LabelLengths, LengthSide

SIDE_TABLES = ("forward_lengths", "backward_lengths")


class _Column(NamedTuple):
    """Row i has `values[start[i]:start[i + 1]]`, or without `start` just `values[i]`."""

    type: str
    values: NDArray[Any]
    start: Int64s | None = None
    are_ids: bool = False

    def where(self, kept: Flags) -> "_Column":
        if self.start is None:
            return self._replace(values=self.values[kept])
        sizes = np.diff(self.start)
        values = self.values[kept.repeat(sizes)]
        return self._replace(values=values, start=starts_from_sizes(sizes[kept]))

    def hashes(self) -> NDArray[np.uint64]:
        """One for each row."""
        numbers = id_keys(Ids(self.type, self.values)) if self.are_ids else self.values  # type: ignore[arg-type]
        if self.start is None:
            return hashed(numbers)
        if len(self.start) == 1:  # A map has no rows of arcs, and so is read without numba.
            return np.empty(0, np.uint64)
        from cold.db.storage.kernels import hash_rows

        return hash_rows(numbers.astype(np.int64, copy=False), self.start)

    def encoded(self, encoding: str) -> Values | Arrays:
        cells = Values(self.type, self.values)
        if self.are_ids:
            cells = encoded_ids(self.values, self.type, encoding)  # type: ignore[arg-type]
        return cells if self.start is None else Arrays(cells, self.start)


class _Table(NamedTuple):
    """Its key, and then the other columns."""

    columns: Sequence[_Column]

    def where(self, kept: Flags) -> "_Table":
        return self if kept.all() else _Table([column.where(kept) for column in self.columns])

    def hashes(self) -> NDArray[np.uint64]:
        return hashed(*(column.hashes() for column in self.columns))

    def encoded(self, encoding: str) -> Iterator[EncodedRows]:
        cells = (column.encoded(encoding) for column in self.columns)
        return encode_rows(len(self.columns[0].values), *cells)


class LengthDigest(NamedTuple):
    """For each table, the keys of its rows with their type, and a hash of each row."""

    tables: dict[str, tuple[_Column, NDArray[np.uint64]]]

    def first_difference(self, other: "LengthDigest") -> tuple[str, object] | None:
        """A table and the key of a row that the two do not have alike."""
        for table in self.tables:
            for one, two in ((self, other), (other, self)):
                (keys, hashes), theirs = one.tables[table], two.tables[table][1]
                if len(odd := keys.values[_lacking(hashes, theirs)]):
                    return table, odd[0]
        return None


class LengthRows:
    """All rows of a graph whose labels have their lengths."""

    def __init__(self, graph: Graph, labels: Labels, length_type: str) -> None:
        assert labels.lengths is not None
        forward, backward = labels.lengths
        self.facts = {**length_facts(graph), "one_sided": backward is forward}
        """What `cold_graph` says about them."""

        self._tables = _of_ways(graph)
        for table, side in zip(SIDE_TABLES, labels.lengths, strict=True):
            rows = _of_side(graph.ids, side, length_type)
            is_mirror = table == SIDE_TABLES[1] and backward is forward
            self._tables[table] = rows.where(_says_something(side) & (not is_mirror))

    def digest(self) -> LengthDigest:
        tables = self._tables.items()
        return LengthDigest({name: (rows.columns[0], rows.hashes()) for name, rows in tables})

    def copy(self, to: Destination) -> None:
        """Fill the empty tables."""
        for table, rows in self._tables.items():
            to.copy(table, rows.encoded(to.encoding))

    def replace(self, old: LengthDigest, new: LengthDigest, to: Destination) -> None:
        """Write the rows that differ from the stored ones. `new` is the digest of these."""
        for table, rows in self._tables.items():
            (keys, before), after = old.tables[table], new.tables[table][1]
            if gone := keys.values[_lacking(before, after)].tolist():
                key = f"{'v' if keys.are_ids else 'id'} = ANY ($1::{keys.type}[])"
                delete = f"DELETE FROM {quoted(to.schema, table)} WHERE {key}"
                query(to.connection, delete, as_parameter(gone))
            if (is_new := _lacking(after, before)).any():
                to.copy(table, rows.where(is_new).encoded(to.encoding))


def _lacking(hashes: NDArray[np.uint64], others: NDArray[np.uint64]) -> Flags:
    """Which of `hashes` are not among `others`. It is several times as quick as `np.isin`."""
    if not len(others):
        return np.ones(len(hashes), np.bool_)
    ascending = np.sort(others)
    lacking: Flags = ascending.take(ascending.searchsorted(hashes), mode="clip") != hashes
    return lacking


def length_facts(graph: Graph) -> dict[str, Any]:
    """The name, the scale, and a checksum of the lengths of all edges or arcs."""
    assert graph.lengths is not None
    name, scale, _ = graph.lengths
    hashes = np.concatenate([rows.hashes() for rows in _of_ways(graph).values()])
    numbers = {"decimals": scale.decimals, "edge_decimals": scale.edge_decimals}
    return {"name": name, **numbers, "rounded": scale.rounded, "checksum": f"{hashes.sum():x}"}


def longest_length(labels: Labels) -> int:
    """The largest number in a column of the type `length_type`."""
    return max((int(side.lengths.max(initial=0)) for side in labels.lengths or ()), default=0)


def _of_ways(graph: Graph) -> dict[str, _Table]:
    assert graph.lengths is not None
    values, none = graph.lengths.values, np.empty(0, np.int64)
    named = [none] * 3 if graph.edges is None else [graph.edges.ids, *values]
    start = graph.forward.start * (graph.edges is None)
    vertices = _Column(graph.ids.type, graph.ids.values, are_ids=True)
    arcs = _Table([vertices, _Column("bigint", values[0, : start[-1]], start)])
    return {
        "edge_lengths": _Table([_Column("bigint", column) for column in named]),
        "arc_lengths": arcs.where(np.diff(start) > 0),
    }


def _of_side(ids: Ids, side: LengthSide, length_type: str) -> _Table:
    further, parents = side.further, side.parents
    return _Table(
        [
            _Column(ids.type, ids.values, are_ids=True),
            _Column(length_type, side.lengths, side.start),
            _Column("bigint", np.column_stack(further[1:]).ravel(), 3 * further.start),
            _Column(ids.type, ids.values[parents.numbers], parents.start, are_ids=True),
            _Column("bigint", np.column_stack(parents[2:]).ravel(), 2 * parents.start),
        ]
    )


def _says_something(side: LengthSide) -> Flags:
    """Which vertices need a row: a label whose lengths are all 0 has none."""
    needs: Flags = (np.diff(side.start) == 0) | (np.diff(side.further.start) > 0)
    filled = np.diff(side.start) > 0
    needs[filled] |= np.logical_or.reduceat(side.lengths != 0, side.start[:-1][filled])
    return needs


def read_lengths(
    connection: Connection, name: str, stored: GraphMetadata, only: Sequence[int] | None = None
) -> Lengths:
    """Read the lengths of all edges or arcs, or `only` those of some edges."""
    facts = stored.length_facts
    assert facts is not None
    if stored.variant.edge_ids:
        columns = dict.fromkeys(("id", "length", "reverse_length"), "bigint")
        found = read_columns(connection, name, "edge_lengths", columns, only=only)
    else:
        columns = {"v": stored.variant.id_type, "lengths": "bigint[]"}
        found = read_columns(connection, name, "arc_lengths", columns, only=only)
    values = np.array([column for column, _ in found[1:]], np.int64)
    return Lengths(facts["name"], length_scale(stored), values)


def length_scale(stored: GraphMetadata) -> Scale:
    facts = stored.length_facts
    assert facts is not None
    return Scale(facts["decimals"], facts["edge_decimals"], facts["rounded"])


def check_lengths(name: str, stored: GraphMetadata, graph: Graph) -> None:
    """Compare the lengths that were read with their checksum."""
    assert graph.lengths is not None
    assert stored.length_facts is not None
    values = graph.lengths.values
    count = len(graph.forward.heads if graph.edges is None else graph.edges.ids)
    if (
        values.shape[1] != count
        or values.min(initial=0) < NO_EDGE
        or length_facts(graph)["checksum"] != stored.length_facts["checksum"]
    ):
        raise damaged(name, "the lengths of its edges have been changed")


class StoredSide(NamedTuple):
    """Rows of `forward_lengths` or `backward_lengths`, column by column."""

    vertices: NDArray[Any]
    lengths: Ragged
    further: Ragged
    parents: Ragged
    parent_costs: Ragged

    @classmethod
    def read(
        cls,
        connection: Connection,
        name: str,
        stored: GraphMetadata,
        backward: bool,
        only: Sequence[Id] | None = None,
    ) -> "StoredSide":
        assert stored.length_facts is not None
        id_type = stored.variant.id_type
        columns = {"v": id_type, "lengths": f"{stored.variant.length_type}[]"}
        columns["further"] = "bigint[]"
        has_parents = stored.variant.compact or only is None  # A check must see any that stray.
        columns |= {"parents": f"{id_type}[]", "parent_costs": "bigint[]"} if has_parents else {}
        table = SIDE_TABLES[backward and not stored.length_facts["one_sided"]]
        per_row = stored.label_entries / max(1, stored.rank_count)
        (vertices, _), *rest = read_columns(
            connection, name, table, columns, entries_per_row=per_row, only=only
        )
        none = vertices[:0], np.zeros(len(vertices) + 1, np.int64)
        return cls(vertices, *(rest if has_parents else [*rest, none, (none[1][:0], none[1])]))

    def numbered(self, name: str, ids: Ids, label_sizes: Int64s, hub_count: int) -> LengthSide:
        """Make a row for each of `ids`, whose labels have `label_sizes`."""
        malformed = damaged(name, "the lengths of a label are malformed")
        try:
            rows, parents = ids.numbers(self.vertices), ids.numbers(self.parents[0])
        except UnknownVertexError:
            raise malformed from None
        own_sizes, sizes = np.diff(self.lengths[1]), label_sizes.copy()
        if (
            ((own_sizes != 0) & (own_sizes != sizes[rows])).any()
            or (self.further[1] % 3).any()
            or (self.parent_costs[1] != 2 * self.parents[1]).any()
            or self.lengths[0].min(initial=0) < NOT_NEEDED
            or min(self.further[0].min(initial=0), self.parent_costs[0].min(initial=0)) < 0
            or self.further[0][::3].max(initial=0) >= max(1, hub_count)
        ):
            raise malformed
        sizes[rows] = own_sizes
        start = starts_from_sizes(sizes)
        lengths = np.zeros(start[-1], np.int64)
        has_row = np.zeros(len(sizes), np.bool_)
        has_row[rows] = True
        lengths[has_row.repeat(sizes)] = self.lengths[0]
        further = rows.repeat(np.diff(self.further[1]) // 3), *self.further[0].reshape(-1, 3).T
        costs = self.parent_costs[0].reshape(-1, 2).T
        above = rows.repeat(np.diff(self.parents[1])), parents, *costs
        return LengthSide(start, lengths, *(Costs.by_row(len(ids), *c) for c in (further, above)))


def read_label_lengths(
    connection: Connection, name: str, stored: GraphMetadata, ids: Ids, labels: Labels
) -> LabelLengths | None:
    """Read the lengths of all `labels`, if the graph has any."""
    if stored.length_facts is None:
        return None
    sides = [
        StoredSide.read(connection, name, stored, bool(backward)).numbered(
            name, ids, np.diff(side.own.start), len(ids)
        )
        for backward, side in enumerate((labels.forward, labels.backward))
        if not (backward and stored.length_facts["one_sided"])
    ]
    return LabelLengths(sides[0], sides[-1])
