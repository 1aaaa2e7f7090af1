"""The COLD paper's plain statements, on tables of the paper's own shapes and keys."""

from dataclasses import replace

import numpy as np

from cold.bench.contenders.copy_rows import array_rows, label_tables, load
from cold.bench.contenders.label_baseline import LabelBaseline
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import sql_file
from cold.bench.workload.points import MAIN_QUERIES
from cold.bench.workload.task import TargetSample, Task
from cold.graph.arrays import UNREACHED, starts_from_sizes

_TARGET_TABLES = "knnres, farres, objcold, knncold, revcold, fromcold"


class Paper(LabelBaseline):
    name = "paper"
    queries = MAIN_QUERIES

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        connection = self.session.for_building()
        for table, side in label_tables(self.labels, "forwcold", "backcold").items():
            dists = side.dists.astype(self.distance_dtype)
            rows = array_rows(np.arange(self.graph.vertex_count), side.start, side.hubs, dists)
            with self.building():
                load(connection, self._create("labels", table), table, "v", rows)
        if self.symmetric:
            connection.execute("CREATE VIEW backcold AS SELECT * FROM forwcold")

    def set_targets(self, targets: TargetSample) -> None:
        connection = self.session.for_building()
        connection.execute(f"DROP TABLE IF EXISTS {_TARGET_TABLES}")
        for table, others in (("knnres", targets.nearest), ("farres", targets.farthest)):
            objs, dists = (column[:, : targets.kmax] for column in others)
            real = dists != UNREACHED
            start = starts_from_sizes(real.sum(axis=1))
            columns = dists[real].astype(self.distance_dtype), objs[real].astype("int32")
            rows = array_rows(targets.vertices, start, *columns)
            load(connection, self._create("neighbours", table), table, "", rows)
        by_hub = {
            "objcold": ("backcold", "true"),
            "knncold": ("backcold", f"place <= {targets.kmax}"),
            "revcold": ("forwcold", "dist <= coalesce(reach, dist)"),
        }
        if not self.symmetric:
            by_hub["fromcold"] = "forwcold", "true"
        for table, (labels, condition) in by_hub.items():
            known = {"table": table, "labels": labels, "kmax": targets.kmax, "condition": condition}
            connection.execute(sql_file("paper/tables/by_hub.sql", **known))
            connection.execute(f"VACUUM (ANALYZE) {table}")

    def statement(self, task: Task) -> str:
        if task.query != "rkfn":
            return super().statement(task)
        text = super().statement(replace(task, query="rkfn_undirected"))
        # With a table of the distances from target to hub, Code 8 is right on a directed graph
        # too, and faster than rkfn_directed.sql, which has to do without one.
        return text if self.symmetric else text.replace("objcold", "fromcold")

    def _create(self, shape: str, table: str) -> str:
        return sql_file(f"paper/tables/{shape}.sql", table=table, distance_type=self.distance_type)
