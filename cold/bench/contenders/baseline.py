"""What the paper's and HLDB's adapters share: a folder of statements, run at their best."""

from cold.bench.contenders.bulk import distance_type
from cold.bench.postgres import Statement, plain_answer, scratch_schema, sql_file
from cold.bench.site import Contender, Site
from cold.bench.task import Task
from cold.bench.timing import Runner


class LabelBaseline(Contender):
    """COLD's labels in a schema, with vertex numbers for ids. `name` is its folder in sql/."""

    sweeps = True

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.client = site.cleanup.enter_context(scratch_schema(site.dsn))
        self.labels = site.oracle.labels
        self.distance_type, self.distance_dtype = distance_type(2 * self.labels.longest_entry)

    def stored_bytes(self) -> dict[str, int]:
        return self.client.table_bytes()

    def statement(self, task: Task) -> str:
        if task.query == "batch":
            one = sql_file(f"{self.name}/distance.sql", source="pair.s", target="pair.t")
            return f"SELECT ({one}) FROM unnest($1::integer[], $2::integer[]) AS pair (s, t)"
        known = {"k": task.k, "low": task.low, "high": task.high}
        return sql_file(f"{self.name}/{task.query}.sql", source="$1", target="$2", **known)

    def runner(self, task: Task) -> Runner:
        statement = Statement(self.client, self.statement(task), task.limit, plain_answer(task))
        return statement.with_best_plan(task.questions)
