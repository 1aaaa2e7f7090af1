"""python -m tests.compat.regenerate [dump] [signatures]

`dump` writes the dump of today's format. Once a format is released, its dump never changes.
`signatures` writes the snapshots. In their diff, a line may go only where a parameter was added.
"""

import gzip
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager

import psycopg

import cold
from cold.db.embedded.binaries import bundled_binaries
from cold.migrations import FORMAT
from tests.compat import signatures
from tests.compat.graphs import KMAX, SAMPLES
from tests.fixtures.clusters import scratch_cluster

# Comments, psql's own commands, and a setting that PostgreSQL 15 and 16 do not have.
_UNPORTABLE = re.compile(r"^(--|\\(un)?restrict |SET transaction_timeout ).*\n", re.MULTILINE)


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


def write_dump():
    # PostgreSQL 16 writes what 15 can read. The dumps of 18 name their NOT NULL constraints.
    with _server() as cluster:
        command = [cluster.binaries / "pg_dump", "--no-owner", "--dbname", cluster.dsn]
        dump = subprocess.check_output(command, encoding="utf-8")
    text = re.sub(r"\n{3,}", "\n\n", _UNPORTABLE.sub("", dump)).strip()
    heading = f"-- Format {FORMAT}, as tests/compat/regenerate.py dumped it. Do not edit."
    packed = gzip.compress(f"{heading}\n\n{text}\n".encode(), mtime=0)
    (signatures.FOLDER / f"format-{FORMAT}.sql.gz").write_bytes(packed)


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
    writers = {"dump": write_dump, "signatures": write_signatures}
    if not sys.argv[1:] or set(sys.argv[1:]) - set(writers):
        sys.exit(__doc__)
    for wanted in sys.argv[1:]:
        writers[wanted]()
