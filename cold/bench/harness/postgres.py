"""Timing SQL. Every statement is prepared and sent through libpq; rows are decoded untimed."""

import math
import re
import secrets
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from importlib.resources import files
from typing import Any

import psycopg
from psycopg import pq, sql
from psycopg.adapt import PyFormat, Transformer

from cold.bench.harness.timing import OutOfTimeError, Runner, out_of_time, timed
from cold.bench.workload.task import Answer, Question, Task
from cold.graph.arrays import UNREACHED

Connection = psycopg.Connection[tuple[Any, ...]]
ResultRows = list[tuple[Any, ...]]

NO_JIT = {"jit": "off"}
"""Baselines run without JIT, which would take longer than any of their queries."""

_CACHED = NO_JIT | {"plan_cache_mode": "force_generic_plan"}
_PLANS = {
    "cached": _CACHED,
    "hash joins": _CACHED | {"enable_nestloop": "off", "enable_mergejoin": "off"},
    "merge joins": _CACHED | {"enable_nestloop": "off", "enable_hashjoin": "off"},
    "index lookups": _CACHED
    | {"enable_hashjoin": "off", "enable_mergejoin": "off", "enable_bitmapscan": "off"},
    "no full scans": _CACHED | {"enable_seqscan": "off", "enable_bitmapscan": "off"},
    "stock": NO_JIT,
}
_TRIAL_QUESTIONS = 12
_TRIAL_SECONDS = 0.04
_GIVE_UP_FACTOR = 3
_VARIABLE = re.compile(r"(?<!:):(?:'(\w+)'|([a-z]\w*))")
_NAME = b"measured"


def sql_file(path: str, **variables: object) -> str:
    """A file of `cold.sql`, with SQL text in place of its psql variables."""
    text = re.sub(r"--.*", "", files("cold.sql").joinpath(path).read_text(encoding="utf-8"))
    return _VARIABLE.sub(lambda match: str(variables[match[1] or match[2]]), text).strip(" \n;")


def scratch_name() -> str:
    """A name for a schema or a graph that nobody else has."""
    return f"bench_{secrets.token_hex(6)}"


class SqlSession:
    """One connection at a time, with these schemas as its search path."""

    def __init__(self, dsn: str, schemas: Sequence[str] = ()) -> None:
        self.dsn = dsn
        self.schemas = schemas
        self._connection: Connection | None = None

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()

    def connect(self, settings: Mapping[str, object], limit: float = 0) -> Connection:
        """Replace the connection with a new one, so that no setting or plan carries over.

        A statement is cancelled after `limit` seconds, unless that is 0.
        """
        self.close()
        self._connection = psycopg.connect(self.dsn, autocommit=True, prepare_threshold=None)
        path = ", ".join(sql.Identifier(schema).as_string() for schema in self.schemas)
        own = {"search_path": path, "statement_timeout": math.ceil(1000 * limit)}
        for name, value in {**own, **settings}.items():
            self._connection.execute("SELECT set_config(%s, %s, false)", (name, str(value)))
        return self._connection

    def for_building(self) -> Connection:
        return self.connect(NO_JIT | {"work_mem": "256MB"})

    def table_bytes(self) -> dict[str, int]:
        """The size of each table in the first schema, with its TOAST and its indexes."""
        sizes = self.for_building().execute(
            "SELECT relname, pg_total_relation_size(oid) FROM pg_class "
            "WHERE relnamespace = %s::regnamespace AND relkind = 'r' ORDER BY relname",
            (self.schemas[0],),
        )
        return dict(sizes.fetchall())


@contextmanager
def scratch_schema(dsn: str, *also_search: str) -> Iterator[SqlSession]:
    """A session in a new schema, which is dropped afterwards."""
    name = scratch_name()
    session = SqlSession(dsn, (name, *also_search))
    with closing(session):
        session.for_building().execute(f"CREATE SCHEMA {name}")
        try:
            yield session
        finally:
            session.for_building().execute(f"DROP SCHEMA {name} CASCADE")


def plain_answer(task: Task) -> Callable[[Question, ResultRows], Answer]:
    """Choose the function that reads rows of vertex numbers and integer distances."""

    def distances(question: Question, rows: ResultRows) -> Answer:
        return [UNREACHED if row[0] is None else int(row[0]) for row in rows]

    def matrix(question: Question, rows: ResultRows) -> Answer:
        found = {(source, target): int(distance) for source, target, distance in rows}
        return [found.get((s, t), UNREACHED) for s in question[0] for t in question[1]]

    def neighbours(question: Question, rows: ResultRows) -> Answer:
        return [(*row[:-1], int(row[-1])) for row in rows]

    return {"distance": distances, "batch": distances, "matrix": matrix}.get(task.query, neighbours)


@dataclass
class StatementRunner(Runner):
    """A statement whose parameters are a question's vertices. The clock stops at the last byte."""

    session: SqlSession
    text: str
    limit: float
    answer: Callable[[Question, ResultRows], Answer | None]
    arguments: Callable[[Question], Sequence[Any]] = tuple
    settings: Mapping[str, str] = field(default_factory=dict)
    plan: str = ""
    trials: Mapping[str, float] = field(default_factory=dict)
    """The seconds that each plan took when the best was chosen, if it finished."""

    def prepare(self) -> "StatementRunner":
        """Reconnect the session, and prepare the statement on the new connection."""
        self.connection = self.session.connect(self.settings, self.limit)
        self._pgconn = self.connection.pgconn
        self._transformer = Transformer(self.connection)
        self._succeeded(self._pgconn.prepare(_NAME, self.text.encode()))
        return self

    def in_new_session(self) -> "StatementRunner":
        return replace(self, session=SqlSession(self.session.dsn, self.session.schemas)).prepare()

    def parameters(self, question: Question) -> Sequence[Any]:
        values = self.arguments(question)
        return self._transformer.dump_sequence(values, [PyFormat.TEXT] * len(values))

    def send(self, parameters: Sequence[Any]) -> pq.abc.PGresult:
        return self._pgconn.exec_prepared(_NAME, parameters, None, pq.Format.BINARY)

    def ask(self, question: Question) -> tuple[float, Any]:
        seconds, result = timed(self.send, self.parameters(question))
        return seconds, self._succeeded(result)

    def read(self, question: Question, reply: Any) -> Answer | None:
        self._transformer.set_pgresult(self._succeeded(reply))
        return self.answer(question, self._transformer.load_rows(0, reply.ntuples, tuple))

    def blocks(self, question: Question) -> int:
        """How many blocks of 8 kB one question touches, in memory or not."""
        values = [sql.quote(bytes(value).decode()) for value in self.parameters(question)]
        arguments = f"({', '.join(values)})" if values else ""
        explain = f"EXPLAIN (ANALYZE, BUFFERS, TIMING off, FORMAT JSON) EXECUTE {_NAME.decode()}"
        [(explained,)] = self.connection.execute(explain + arguments).fetchall()
        top = explained[0]["Plan"]
        return int(top["Shared Hit Blocks"] + top["Shared Read Blocks"])

    def with_best_plan(self, questions: Sequence[Question]) -> "StatementRunner":
        """Try each of the planner settings, and return the statement with the fastest."""
        trials: dict[str, float] = {}
        questions = questions[:_TRIAL_QUESTIONS]
        for plan, settings in _PLANS.items():
            limit = min(
                [self.limit, *(_GIVE_UP_FACTOR * seconds + 0.05 for seconds in trials.values())]
            )
            with suppress(OutOfTimeError):
                trial = replace(self, settings=settings, limit=limit).prepare()
                if not trials:  # The first plan to finish fixes the questions for all.
                    trial.ask(questions[0])
                    questions = questions[: math.ceil(_TRIAL_SECONDS / trial.ask(questions[0])[0])]
                trials[plan] = trial._warm_seconds(questions)
        best = min(trials, key=trials.__getitem__, default="stock")
        return replace(self, settings=_PLANS[best], plan=best, trials=trials).prepare()

    def _warm_seconds(self, questions: Sequence[Question]) -> float:
        for question in questions:
            self.ask(question)
        return statistics.median(self.ask(question)[0] for question in questions)

    def _succeeded(self, result: pq.abc.PGresult) -> pq.abc.PGresult:
        if result.status != pq.ExecStatus.FATAL_ERROR:
            return result
        error = psycopg.errors.error_from_result(result)
        if isinstance(error, psycopg.errors.QueryCanceled):
            raise out_of_time(self.limit)
        raise error
