"""The base of the paper's and HLDB's adapters, which run SQL files with their fastest plans."""

from cold.bench.contenders.base import Contender
from cold.bench.contenders.copy_rows import distance_type
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import StatementRunner, plain_answer, scratch_schema, sql_file
from cold.bench.harness.timing import Runner
from cold.bench.workload.task import Task


class LabelBaseline(Contender):
    """COLD's labels in a schema, with vertex numbers for ids. `name` is its folder in sql/."""

    sweeps = True

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        self.session = context.cleanup.enter_context(scratch_schema(context.dsn))
        self.labels = context.oracle.labels
        self.symmetric = self.labels.backward is self.labels.forward
        """Whether one table of labels serves both directions, as it may on a directed graph too."""

        self.distance_type, self.distance_dtype = distance_type(2 * self.labels.longest_entry)

    def stored_bytes(self) -> dict[str, int]:
        return self.session.table_bytes()

    def statement(self, task: Task) -> str:
        if task.query == "batch":
            one = sql_file(f"{self.name}/distance.sql", source="pair.s", target="pair.t")
            return f"SELECT ({one}) FROM unnest($1::integer[], $2::integer[]) AS pair (s, t)"
        known = {"k": task.k, "low": task.low, "high": task.high}
        source = "s" if task.batched else "$1"
        one = sql_file(f"{self.name}/{task.query}.sql", source=source, target="$2", **known)
        if task.batched:
            return f"SELECT * FROM unnest($1::integer[]) AS s, LATERAL ({one}) AS found"
        return one

    def runner(self, task: Task) -> Runner:
        statement = StatementRunner(
            self.session, self.statement(task), task.limit, plain_answer(task)
        )
        return statement.with_best_plan(task.questions)
