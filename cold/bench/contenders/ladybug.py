"""Ladybug, an embedded graph database, in the place of the paper's Neo4j."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from cold.bench.contenders.base import Contender
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import FunctionRunner, Runner, out_of_time
from cold.bench.workload.task import Answer, Question, Task
from cold.graph.arrays import UNREACHED, row_of_each_entry

_MOST_HOPS = 30_000


class Ladybug(Contender):
    name = "ladybug"
    queries = ("distance", "one_to_many", "knn")

    def __init__(self, context: BenchContext) -> None:
        import ladybug

        super().__init__(context)
        scratch = tempfile.TemporaryDirectory(prefix="cold-bench-", dir=context.folder)
        folder = Path(context.cleanup.enter_context(scratch))
        self._file = folder / "graph"
        database = context.cleanup.enter_context(ladybug.Database(self._file))
        self._connection = context.cleanup.enter_context(ladybug.Connection(database))
        arcs = self.graph.forward
        columns: dict[str, list[Any]] = {
            "V": [np.arange(self.graph.vertex_count)],
            "E": [row_of_each_entry(arcs.start), arcs.heads, arcs.weights],
        }
        self._connection.execute("CREATE NODE TABLE V (id INT64 PRIMARY KEY)")
        self._connection.execute("CREATE REL TABLE E (FROM V TO V, weight DOUBLE)")
        for table, values in columns.items():
            rows = folder / f"{table}.csv"
            np.savetxt(rows, np.column_stack(values), fmt="%d", delimiter=",")
            quoted = str(rows).replace("\\", "\\\\").replace("'", "\\'")
            with self.building():
                self._connection.execute(f"COPY {table} FROM '{quoted}' (header = false)")
                self._connection.execute("CHECKPOINT")
        self._connection.execute(f"CALL var_length_extend_max_depth = {_MOST_HOPS}")

    def stored_bytes(self) -> dict[str, int]:
        return {"database": self._file.stat().st_size}

    def runner(self, task: Task) -> Runner:
        weighted = self.graph.weighted
        kind, length = ("WSHORTEST(weight)", "cost") if weighted else ("SHORTEST", "length")
        targets = set() if task.targets is None else set(task.targets.vertices.tolist())
        wanted = f"IN {sorted(targets)}" if targets else "= $target"
        most = task.k if task.query == "knn" else None
        text = (
            f"MATCH (a:V)-[e:E* {kind} 1..{_MOST_HOPS}]->(b:V) WHERE a.id = $source "
            f"AND b.id {wanted} RETURN b.id AS target, {length}(e) AS distance"
            + (" ORDER BY distance, target" if targets else "")
            + (f" LIMIT {most}" if most else "")
        )
        self._connection.set_query_timeout(round(1000 * task.limit))

        def query(*vertices: int) -> Any:
            try:
                parameters = dict(zip(("source", "target"), vertices, strict=False))
                return self._connection.execute(text, parameters)
            except RuntimeError as error:
                raise out_of_time(task.limit) if "Interrupted" in str(error) else error from None

        def answer(question: Question, result: Any) -> Answer:
            """Add the source's own row, since Ladybug returns no path without edges."""
            found = {target: int(distance) for target, distance in result.get_all()}
            found[question[0]] = 0
            if not targets:
                return [found.get(question[1], UNREACHED)]
            rows = [row for row in found.items() if row[0] in targets]
            return sorted(rows, key=lambda row: row[::-1])[:most]

        return FunctionRunner(query, answer)
