"""python -m tests.compat.freeze FORMAT PYTHON

Write the test data of the release whose database format is FORMAT, by its own code: PYTHON is an
interpreter that has it installed. A file that exists is released, and is left as it is.
"""

import gzip
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from psycopg.conninfo import conninfo_to_dict

from cold.db.embedded.binaries import bundled_binaries
from tests.compat.signatures import FOLDER
from tests.db.programs import libpq_variables
from tests.fixtures.clusters import scratch_cluster
from tests.fixtures.databases import scratch_database

CHECKOUT = FOLDER.parents[1]

# Comments, psql's own commands, and a setting that PostgreSQL 15 and 16 do not have.
_UNPORTABLE = re.compile(r"^(--|\\(un)?restrict |SET transaction_timeout ).*\n", re.MULTILINE)
_SAMPLES = "from tests.compat.regenerate import load_samples; load_samples('')"
_SIGNATURES = """
from cold.db.schema import templates
script = "\\n".join(templates.read(f"functions/{file}") for file in templates._FUNCTION_FILES)
for _, signature in templates._FUNCTION.findall(script):
    print(" ".join(signature.split()).replace("( ", "(").replace(" )", ")"))
"""


def freeze(version, python, cluster, work):
    def run(dsn, *command, **options):
        environment = os.environ | libpq_variables(dsn)
        return subprocess.check_output(command, cwd=work, env=environment, **options)

    def in_use(dsn, what):
        sys.stdout.buffer.write(run(dsn, python, "-P", FOLDER / "in_use.py", what))

    def dump(dsn):
        options = ["--no-owner", "--dbname", conninfo_to_dict(dsn)["dbname"]]
        text = run(dsn, cluster.binaries / "pg_dump", *options, encoding="utf-8")
        text = re.sub(r"\n{3,}", "\n\n", _UNPORTABLE.sub("", text)).strip()
        heading = f"-- Format {version}, as tests/compat/freeze.py dumped it. Do not edit."
        return gzip.compress(f"{heading}\n\n{text}\n".encode(), mtime=0)

    def samples(dsn):
        run(dsn, python, "-c", f"import sys, cold; sys.path.append({str(CHECKOUT)!r}); {_SAMPLES}")
        return dump(dsn)

    def database(dsn):
        first = gzip.decompress((FOLDER / "format-0001-in-use.sql.gz").read_bytes())
        run(dsn, cluster.binaries / "psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1", input=first)
        in_use(dsn, "database")
        return dump(dsn)

    def oracle(kind, dsn):
        in_use(dsn, "oracles")
        return (work / f"{kind}.cold").read_bytes()

    def pickles(dsn):
        for saved in FOLDER.glob("*.cold"):
            shutil.copy(saved, work)
        in_use(dsn, "pickles")
        return (work / "pickles.zip").read_bytes()

    makers = {
        CHECKOUT / f"migrations/versions/v{version}_functions.txt": (
            lambda dsn: run(dsn, python, "-c", _SIGNATURES)
        ),
        FOLDER / f"format-{version}.sql.gz": samples,
        FOLDER / f"format-{version}-in-use.sql.gz": database,
        **{
            FOLDER / f"format-{int(version)}-{kind}.cold": partial(oracle, kind)
            for kind in ("plain", "compact", "town")
            if version != "0001"  # whose one file is format-1.cold
        },
        FOLDER / f"pickles-{version}.zip": pickles,
    }
    shutil.copy(CHECKOUT / "docs" / "town.osm", work)
    for path, make in makers.items():
        if not path.exists():
            with scratch_database(cluster.dsn) as dsn:
                path.write_bytes(make(dsn))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    # PostgreSQL 16 writes what 15 can read. The dumps of 18 name their NOT NULL constraints.
    with (
        tempfile.TemporaryDirectory() as folder,
        tempfile.TemporaryDirectory() as work,
        scratch_cluster(folder, binaries=bundled_binaries(16)) as cluster,
    ):
        freeze(*sys.argv[1:], cluster.start(), Path(work))
