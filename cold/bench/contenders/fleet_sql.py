"""A fleet as a target set of a stored graph: setting it up, moving it and asking it, all in SQL."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from cold.bench.harness.postgres import SqlSession, StatementRunner
from cold.bench.harness.timing import verify
from cold.bench.workload.fleet import Fleet, K
from cold.bench.workload.reference import WrongAnswerError
from cold.bench.workload.task import Question


class StoredFleet:
    """The set `name` of the graph `schema`. Its connections close with `cleanup`."""

    def __init__(
        self, fleet: Fleet, dsn: str, schema: str, cleanup: ExitStack, *, moving: bool
    ) -> None:
        self.fleet = fleet
        self.name = "moving" if moving else "default"
        self._dsn, self._schemas, self._cleanup = dsn, (schema,), cleanup
        self._limit = fleet.workload.settings.effort.build_limit
        self._id_type = fleet.workload.graph.ids.type
        self._place_type = "place" if fleet.edges else self._id_type
        self.session().connect({}, self._limit).execute(
            f"SELECT set_targets{fleet.suffix}(%s, %s::{self._place_type}[], "
            f"ids => %s::{self._id_type}[], moving => %s)",
            (self.name, list(map(fleet.place, fleet.spots.tolist())), fleet.ids, moving),
        )

    def session(self, *first: str) -> SqlSession:
        """A new session that looks in the schemas `first`, and then in the graph's."""
        session = SqlSession(self._dsn, (*first, *self._schemas))
        self._cleanup.callback(session.close)
        return session

    def asking(
        self, text: str, *schemas: str, settings: Mapping[str, str] | None = None
    ) -> StatementRunner:
        """A statement that takes a source, and gives rows of targets and distances."""

        def source(question: Question) -> list[Any]:
            return [self.fleet.workload.ids(question[0])]

        limit = self.fleet.workload.settings.effort.query_limit
        session, answer = self.session(*schemas), self.fleet.answer
        return StatementRunner(session, text, limit, answer, source, settings or {}).prepare()

    def knn(self, k: int = K) -> StatementRunner:
        source = f"$1::{self._id_type}"
        place = f"at_vertex({source})" if self.fleet.edges else source
        return self.asking(f"SELECT * FROM knn{self.fleet.suffix}('{self.name}', {place}, {k})")

    def mover(self) -> StatementRunner:
        """A statement that takes a target and a spot, on a connection of its own."""
        text = (
            f"SELECT add_targets{self.fleet.suffix}('{self.name}', "
            f"ARRAY[$2::{self._place_type}], ids => ARRAY[$1::{self._id_type}])"
        )

        def arguments(move: Question) -> list[Any]:
            return [self.fleet.ids[move[0]], self.fleet.place(move[1])]

        runner = StatementRunner(self.session(), text, self._limit, lambda *_: None, arguments)
        return runner.prepare()

    def move(self, mover: StatementRunner, target: int, spot: int) -> None:
        """Move a target in a transaction of its own, and in the fleet."""
        _, reply = mover.ask((target, spot))
        if int.from_bytes(reply.get_value(0, 0)) == 0 and self.fleet.spots[target] != spot:
            raise WrongAnswerError(f"add_targets did not move target number {target}")
        self.fleet.spots[target] = spot

    def check(self) -> None:
        """Raise unless the set has every target where the fleet has it."""
        for k in (K, self.fleet.size):
            task = self.fleet.task(k=k)
            verify(task, self.knn(k), len(task.questions) if k == K else 3)
