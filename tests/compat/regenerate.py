"""python -m tests.compat.regenerate signatures

Write the snapshots. In their diff, a line may go only where a parameter was added.
"""

import sys
import tempfile
from contextlib import contextmanager

import psycopg

import cold
from cold.db.embedded.binaries import bundled_binaries
from tests.compat import signatures
from tests.compat.graphs import KMAX, SAMPLES
from tests.fixtures.clusters import scratch_cluster


def load_samples(dsn):
    with psycopg.connect(dsn, autocommit=True) as connection:
        db, client = cold.connect(connection), psycopg.ClientCursor(connection)
        for name, sample in SAMPLES.items():
            with_ids = sample.edges[0].id is not None
            rows = (client.mogrify("(%s, %s, %s, %s)", (*e[:3], e.id)) for e in sample.edges)
            edges_sql = (
                f"SELECT source, target, cost{', id' * with_ids} "
                f"FROM (VALUES {', '.join(rows)}) AS edge (source, target, cost, id)"
            )
            graph = db.load(name, edges_sql=edges_sql, directed=sample.directed)
            for set_name, members in sample.sets.items():
                places = [cold.OnEdge(*p) if isinstance(p, tuple) else p for p in members.values()]
                graph.set_targets(set_name, places, KMAX, ids=members)


def write_signatures():
    with _server() as cluster:
        found = {"sql": signatures.of_sql(cluster.dsn), "python": signatures.of_python(cluster.dsn)}
    found["commands"] = signatures.of_commands()
    for kind, lines in found.items():
        signatures.snapshot(kind).write_text("\n".join(lines) + "\n", "utf-8")


@contextmanager
def _server():
    with (
        tempfile.TemporaryDirectory() as folder,
        scratch_cluster(folder, binaries=bundled_binaries(16)) as cluster,
    ):
        load_samples(cluster.start().dsn)
        yield cluster


if __name__ == "__main__":
    if sys.argv[1:] != ["signatures"]:
        sys.exit(__doc__)
    write_signatures()
