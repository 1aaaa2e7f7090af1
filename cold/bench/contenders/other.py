"""The SQL functions of another installation of COLD, such as an older release."""

import tempfile

from psycopg.conninfo import make_conninfo

from cold.bench.contenders.base import Contender
from cold.bench.contenders.cold_sql import RIVAL_SET, TARGET_SET, StoredGraphSql
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import SqlSession, scratch_name
from cold.bench.harness.program import Program
from cold.bench.harness.timing import UnavailableError
from cold.bench.workload.task import TargetSample


class OtherSql(StoredGraphSql):
    """It loads the file itself, into a database of its own: two cannot share the schema `cold`."""

    name = "other"
    queries = ("path", "bichromatic_rknn")

    def __init__(self, context: BenchContext) -> None:
        if context.workload.turns:
            raise UnavailableError("its load would keep the turn restrictions")
        name, server = scratch_name(), SqlSession(context.dsn)
        context.cleanup.callback(server.close)
        server.connect({}).execute(f"CREATE DATABASE {name}")
        context.cleanup.callback(lambda: server.connect({}).execute(f"DROP DATABASE {name}"))
        super().__init__(context, name, make_conninfo(context.dsn, dbname=name))
        with self.building():
            self._load()

    def _load(self) -> None:
        settings = self.context.settings
        assert settings.other_cold is not None
        load = "load", self.schema, self.workload.file.absolute(), *settings.reading_arguments()
        words, limit = [str(settings.other_cold.absolute())], settings.effort.build_limit
        with tempfile.TemporaryDirectory() as folder:
            Program(words, folder, limit, {"COLD_DSN": self.session.dsn}).run(*load)

    def set_targets(self, targets: TargetSample) -> None:
        self._store(TARGET_SET, targets)

    def set_rivals(self, rivals: TargetSample) -> None:
        self._store(RIVAL_SET, rivals)

    def _store(self, name: str, targets: TargetSample) -> None:
        connection = self.session.for_building()
        connection.execute(
            f"SELECT set_targets(%s, %s::{self.graph.ids.type}[], %s, farthest => false)",
            (name, self.workload.ids(targets.vertices), targets.kmax),
        )
        connection.execute("VACUUM (ANALYZE)")


def if_named(context: BenchContext) -> list[type[Contender]]:
    """The other installation, if the run has one."""
    return [OtherSql] if context.settings.other_cold else []
