"""PostgreSQL's own client programs, of the version under test."""

import gzip
import os
import subprocess
import tempfile
from pathlib import Path

from psycopg.conninfo import conninfo_to_dict, make_conninfo

from cold.db.embedded.binaries import bundled_binaries


def restore_dump(pytestconfig, dsn, packed):
    """Run a compressed plain dump."""
    with tempfile.NamedTemporaryFile(suffix=".sql") as dump:
        dump.write(gzip.decompress(packed.read_bytes()))
        dump.flush()
        options = ["--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1"]
        run_program(pytestconfig, "psql", dsn, *options, f"--file={dump.name}")


def run_program(pytestconfig, program, dsn, *arguments):
    """What psql, pg_dump or pg_restore prints. It must succeed."""
    binaries = Path(pytestconfig.getoption("--pg-bin") or bundled_binaries())
    settings = conninfo_to_dict(dsn)
    environment = os.environ | {"PGPASSWORD": settings.pop("password", "")}
    command = [binaries / program, "--dbname", make_conninfo(**settings), *arguments]
    result = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stderr
    return result.stdout


def libpq_variables(dsn):
    """The environment in which a DSN that names no server leads to `dsn`."""
    return {
        "PGDATABASE" if key == "dbname" else f"PG{key.upper()}": str(value)
        for key, value in conninfo_to_dict(dsn).items()
    }
