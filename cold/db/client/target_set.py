"""A target set of a stored graph: a thin layer over the SQL functions."""

from collections.abc import Iterable
from typing import Any

from cold.api.answers import Answers
from cold.api.arguments import (
    check_k,
    check_radius,
    check_range,
    check_reverse_k,
    check_target_ids,
    foreign_set,
    listed,
    listed_members,
    no_farthest,
    no_reverse_queries,
    outgrew_farthest,
    unknown_target_set,
)
from cold.api.batches import Among, BatchQueries, Places, source_ids
from cold.api.names import check_named_members, listed_names
from cold.api.protocols import GivenNames, Neighbor, Radius, TargetSet, documented_by
from cold.api.set_spec import points_of
from cold.db.client.batch import batch_rows, stored_query
from cold.db.client.calls import (
    Argument,
    CallBuilder,
    GraphRunner,
    Source,
    Sources,
    Sql,
    is_on_an_edge,
)
from cold.db.client.info import TargetSetInfo, target_set_infos
from cold.db.connection.driver import Connection, on_warning
from cold.db.storage.set_specs import add_points, read_names
from cold.graph.ids import Id
from cold.graph.places import Place
from cold.migrations.formats import Feature
from cold.runtime.notices import announce


@documented_by(TargetSet)
class StoredTargetSet(BatchQueries):
    """A `cold.TargetSet` in the database. Each query or batch is one statement."""

    def __init__(self, runner: GraphRunner, name: str) -> None:
        self._runner = runner
        self._name = name

    @property
    def name(self) -> str:
        return self._name

    @property
    def kmax(self) -> int:
        return self.info().kmax

    @property
    def farthest(self) -> bool:
        """Whether the set is prepared for `rkfn`."""
        return self.info().farthest

    @property
    def precompute(self) -> bool:
        """Whether the set keeps each vertex's nearest targets."""
        return self.info().precompute

    @property
    def inbound(self) -> bool:
        """Whether the set's queries measure the other way, as on the reversed graph."""
        return self.info().inbound

    @property
    def moving(self) -> bool:
        """Whether the set is made for targets that change all the time."""
        return self.info().moving

    def __len__(self) -> int:
        return self.info().size

    def __repr__(self) -> str:
        return f"<StoredTargetSet {self._name!r} of graph {self._runner.name!r}>"

    def info(self) -> TargetSetInfo:
        """Get the set's size and what it is prepared for."""
        sets = self._runner.read(lambda on, _: target_set_infos(on, self._runner.name))
        for found in sets:
            if found.name == self._name:
                return found
        raise unknown_target_set(self._name, (found.name for found in sets))

    def names(self) -> dict[Id, str]:
        def work(connection: Connection, call: CallBuilder) -> dict[Id, str]:
            call.require(Feature.TARGET_NAMES)
            return read_names(connection, self._runner.name, self._name)

        if not (names := self._runner.read(work)):
            self.info()  # The set may have been dropped.
        return names

    def one_to_many(self, source: Place | None) -> list[Neighbor]:
        return self._ask("one_to_many", Source(source))

    def knn(
        self, source: Place | None, k: int = 1, *, among: Iterable[Id] | None = None
    ) -> list[Neighbor]:
        return self._ask("knn", Source(source), check_k(k), *Among.if_given(among))

    def top_k_range(
        self, source: Place | None, k: int, low: Radius, high: Radius
    ) -> list[Neighbor]:
        return self._ask(
            "top_k_range", Source(source), check_k(k), *check_range(low, high, self._unit)
        )

    def within(
        self, source: Place | None, radius: Radius, *, among: Iterable[Id] | None = None
    ) -> list[Neighbor]:
        return self._ask(
            "within", Source(source), check_radius(radius, self._unit), *Among.if_given(among)
        )

    def rknn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        return self._ask("rknn", Source(source), check_k(k))

    def rkfn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        return self._ask("rkfn", Source(source), check_k(k))

    def bichromatic_rknn(
        self, rivals: str | TargetSet, source: Place | None, k: int = 1
    ) -> list[Neighbor]:
        if isinstance(rivals, StoredTargetSet) and self._runner.has_graph_of(rivals._runner):
            rivals = rivals.name
        if not isinstance(rivals, str):
            raise foreign_set(rivals)
        return self._ask("bichromatic_rknn", rivals, Source(source), check_k(k))

    def route_rknn(self, route: Iterable[Place], k: int = 1) -> list[Neighbor]:
        return self._ask("route_rknn", Sources(listed(route, "route"), "route"), check_k(k))

    def add(
        self,
        targets: Iterable[Place],
        *,
        ids: Iterable[Id] | None = None,
        names: GivenNames | None = None,
    ) -> int:
        given = *listed_members(targets, ids), listed_names(names)
        notices: list[str] = []

        def work(connection: Connection, call: CallBuilder) -> int:
            members, named = check_named_members(*given, call.variant.id_type)
            arguments = [call.places(list(members.values())), call.vertices(list(members))]
            if named:
                call.require(Feature.TARGET_NAMES)
                arguments.append(call.value(list(map(named.get, members)), "text[]"))
            with on_warning(
                connection, "CD004", lambda: notices.append(outgrew_farthest(self._name))
            ):
                changed = self._change(connection, call, "add_targets_at", *arguments)
            if call.variant.format.has(Feature.GEOMETRY):
                on = connection, self._runner.name, call.variant.id_type
                add_points(*on, self._name, points_of(members))
            return changed

        changed = self._runner.write(work)
        announce(notices)
        return changed

    def remove(self, ids: Iterable[Id]) -> int:
        given = listed(ids, "ids")

        def work(connection: Connection, call: CallBuilder) -> int:
            gone = call.vertices(check_target_ids(given, call.variant.id_type))
            return self._change(connection, call, "remove_targets", gone)

        return self._runner.write(work)

    def _unit(self) -> str | None:
        return self._runner.unit()

    def _batch(self, query: str, numbers: tuple[Any, ...], sources: Places, skip: bool) -> Answers:
        def work(connection: Connection, call: CallBuilder) -> Answers:
            rows = batch_rows(connection, call, self._name, query, numbers, sources, skip)
            return Answers._of(rows, source_ids(sources, call.variant.id_type))

        answers = self._runner.read(work)
        if not len(answers.query):  # With no source, no function was called to check the set.
            info = self.info()
            if query in ("rknn", "rkfn"):
                if info.moving:
                    raise no_reverse_queries(self._name)
                check_reverse_k(numbers[0], info.kmax, self._name)
            if query == "rkfn" and not info.farthest:
                raise no_farthest(self._name)
        return answers

    def _change(
        self, connection: Connection, call: CallBuilder, function: str, *arguments: str
    ) -> int:
        called = call.function(function, self._name, *map(Sql, arguments))
        return int(call.run(connection, f"SELECT {called}")[0][0])

    def _ask(self, query: str, *given: Argument) -> list[Neighbor]:
        """Call the function for `query`, or its twin for places, with the set and `given`."""

        def work(connection: Connection, call: CallBuilder) -> list[Neighbor]:
            function, arguments = stored_query(call, query, given)
            name = Sql(call.value(self._name, "text"))
            at = any(map(is_on_an_edge, given))
            rows = call.function(function, name, *arguments, at=at)
            statement = f"SELECT * FROM {rows}"
            if not at and call.may_have_edge_targets:
                on_edges = call.has_edge_targets(name.text)
                placed = call.function(function, name, *arguments, at=True)
                statement = (
                    f"SELECT target, distance, NULL::float8 FROM {rows} WHERE NOT {on_edges} "
                    f"UNION ALL SELECT target, NULL, distance FROM {placed} WHERE {on_edges}"
                )
            found = call.run(connection, statement)
            return [Neighbor(row[0], row[-1] if row[1] is None else row[1]) for row in found]

        return self._runner.read(work)
