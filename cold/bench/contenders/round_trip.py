"""`SELECT 1`, timed beside `distance` to show the least that any query costs a client."""

from cold.bench.contenders.base import Contender
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import SqlSession, StatementRunner
from cold.bench.harness.timing import FunctionRunner, Runner
from cold.bench.workload.task import Task


class EmptyRoundTrip(Contender):
    """Through libpq, like every SQL statement of the benchmark."""

    name = "empty"
    queries = ("distance",)

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        self.session = SqlSession(context.dsn)
        context.cleanup.callback(self.session.close)

    def runner(self, task: Task) -> Runner:
        return StatementRunner(
            self.session, "SELECT 1", task.limit, _no_answer, lambda _: ()
        ).prepare()


class EmptyPythonRoundTrip(EmptyRoundTrip):
    """Through a psycopg cursor, as a Python program would send it."""

    name = "empty-python"

    def runner(self, task: Task) -> Runner:
        connection = self.session.connect({})
        connection.prepare_threshold = 0
        cursor = connection.cursor(binary=True)
        return FunctionRunner(
            lambda: cursor.execute("SELECT 1").fetchone(), _no_answer, lambda _: ()
        )


def _no_answer(*_: object) -> None:
    return None
