"""A recursive CTE over a table of arcs: what PostgreSQL offers with no index and no extension."""

from cold.bench.contenders.base import Contender
from cold.bench.contenders.copy_rows import flat_rows, load
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import NO_JIT, StatementRunner, plain_answer, scratch_schema
from cold.bench.harness.timing import Runner
from cold.bench.workload.task import Task
from cold.graph.arrays import row_of_each_entry

_ARCS = "CREATE TABLE arcs (tail integer NOT NULL, head integer NOT NULL, weight bigint NOT NULL)"

# A row is a whole level, so that no vertex is visited twice; the usual row per path is far slower.
_BREADTH_FIRST = """
WITH RECURSIVE levels (hops, level, seen) AS (
    SELECT 0, ARRAY[$1::integer], '{}'::integer[]
    UNION ALL
    SELECT hops + 1,
        ARRAY(SELECT head FROM arcs WHERE tail = ANY (level) EXCEPT SELECT unnest(seen || level)),
        seen || level
    FROM levels
    WHERE level <> '{}' AND $2::integer <> ALL (level)
)
SELECT min(hops) FROM levels WHERE $2 = ANY (level)
"""

# Bellman and Ford's rounds. A step sees only the step before it, so it carries all that is known.
_WEIGHTED = """
WITH RECURSIVE rounds (v, dist, improved) AS (
    SELECT $1::integer, 0::bigint, true
    UNION ALL (
        WITH known AS (SELECT * FROM rounds),
        offers (v, dist, before) AS (
            SELECT v, dist, dist FROM known
            UNION ALL
            SELECT head, dist + weight, NULL
            FROM known JOIN arcs ON tail = v
            WHERE improved AND dist < ALL (SELECT dist FROM known WHERE v = $2::integer)
        )
        SELECT v, min(dist), min(dist) IS DISTINCT FROM min(before)
        FROM offers
        WHERE EXISTS (SELECT FROM known WHERE improved)
        GROUP BY v
    )
)
SELECT min(dist) FROM rounds WHERE v = $2
"""


class RecursiveCte(Contender):
    name = "cte"
    queries = ("distance",)

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        self.session = context.cleanup.enter_context(scratch_schema(context.dsn))
        arcs = self.graph.forward
        rows = flat_rows(row_of_each_entry(arcs.start), arcs.heads, arcs.weights)
        with self.building():
            load(self.session.for_building(), _ARCS, "arcs", "tail, head", rows)

    def stored_bytes(self) -> dict[str, int]:
        return self.session.table_bytes()

    def runner(self, task: Task) -> Runner:
        text = _WEIGHTED if self.graph.weighted else _BREADTH_FIRST
        settings = NO_JIT | {"work_mem": "256MB"}
        answer = plain_answer(task)
        return StatementRunner(self.session, text, task.limit, answer, settings=settings).prepare()
