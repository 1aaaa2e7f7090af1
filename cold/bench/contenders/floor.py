"""The empty round trip: what no query from a client can beat. It takes turns with `distance`."""

from cold.bench.postgres import Client, Statement
from cold.bench.site import Contender, Site
from cold.bench.task import Task
from cold.bench.timing import Call, Runner


class Floor(Contender):
    """On the path that all SQL statements take here."""

    name = "empty"
    queries = ("distance",)

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.client = Client(site.dsn)
        site.cleanup.callback(self.client.close)

    def runner(self, task: Task) -> Runner:
        return Statement(self.client, "SELECT 1", task.limit, _no_answer, lambda _: ()).prepare()


class PythonFloor(Floor):
    """Through a psycopg cursor, as a Python program would send it."""

    name = "empty-python"

    def runner(self, task: Task) -> Runner:
        connection = self.client.connect({})
        connection.prepare_threshold = 0
        cursor = connection.cursor(binary=True)
        return Call(lambda: cursor.execute("SELECT 1").fetchone(), _no_answer, lambda _: ())


def _no_answer(*_: object) -> None:
    return None
