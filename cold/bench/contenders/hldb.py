"""HLDB: a row for each label entry, clustered by key."""

from psycopg import sql

from cold.bench.contenders.copy_rows import flat_rows, label_tables, load
from cold.bench.contenders.label_baseline import LabelBaseline
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import sql_file
from cold.bench.workload.task import TargetSample
from cold.graph.arrays import row_of_each_entry


class Hldb(LabelBaseline):
    name = "hldb"
    queries = ("distance", "batch", "knn")

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        connection = self.session.for_building()
        for table, side in label_tables(self.labels, "forward", "backward").items():
            create = sql_file("hldb/labels.sql", table=table, distance_type=self.distance_type)
            dists = side.dists.astype(self.distance_dtype)
            rows = flat_rows(row_of_each_entry(side.start), side.hubs, dists)
            with self.building():
                load(connection, create, table, "v, hub", rows)
        if self.symmetric:
            connection.execute("CREATE VIEW backward AS SELECT * FROM forward")

    def set_targets(self, targets: TargetSample) -> None:
        connection = self.session.for_building()
        connection.execute("DROP TABLE IF EXISTS knntab")
        vertices = sql.quote(targets.vertices.tolist())
        connection.execute(sql_file("hldb/knntab.sql", targets=vertices, kmax=targets.kmax))
        connection.execute("VACUUM (ANALYZE) knntab")
