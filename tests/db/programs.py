"""PostgreSQL's own client programs, of the version under test."""

import os
import subprocess
from pathlib import Path

from psycopg.conninfo import conninfo_to_dict, make_conninfo

from cold.server.binaries import bundled_binaries


def run_program(pytestconfig, program, dsn, *arguments):
    """What psql, pg_dump or pg_restore prints. It must succeed."""
    binaries = Path(pytestconfig.getoption("--pg-bin") or bundled_binaries())
    settings = conninfo_to_dict(dsn)
    environment = os.environ | {"PGPASSWORD": settings.pop("password", "")}
    command = [binaries / program, "--dbname", make_conninfo(**settings), *arguments]
    result = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stderr
    return result.stdout
