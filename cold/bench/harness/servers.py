"""The servers that the benchmark starts for itself. It restarts and empties no other."""

import os
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
from psycopg.conninfo import conninfo_to_dict

from cold.bench.harness.timing import UnavailableError
from cold.db.embedded.cluster import Cluster
from cold.errors import DatabaseError, ServerError

_SETTINGS = {"autovacuum": "off", "checkpoint_timeout": "1h"}
"""Turn off background work, which would disturb timing. Tables are vacuumed as they are built."""

_SHOWN_SETTINGS = ("server_version", "shared_buffers", "work_mem", "jit", "autovacuum", "fsync")


def stock_background_work(speed_up: int) -> dict[str, str]:
    """PostgreSQL's own pauses for autovacuum, on a clock that runs `speed_up` times as fast."""
    return {
        "autovacuum_naptime": f"{60 // speed_up}s",
        "autovacuum_vacuum_cost_delay": f"{2 / speed_up}ms",
    }


@contextmanager
def own_server(
    parent: Path | None = None,
    binaries: Path | None = None,
    settings: Mapping[str, str] = _SETTINGS,
) -> Iterator[Cluster]:
    """A new cluster in a new folder, deleted afterwards."""
    with _new_cluster(parent, binaries, settings) as cluster:
        yield cluster.start()


@contextmanager
def _new_cluster(
    parent: Path | None, binaries: Path | None, settings: Mapping[str, str] = _SETTINGS
) -> Iterator[Cluster]:
    try:
        folder = Path(tempfile.mkdtemp(prefix="cold-bench-", dir=parent))
    except OSError as error:
        raise ServerError(f"Cannot make a folder for a server: {error}. Name another.") from error
    folder.chmod(0o711)  # For root, the server runs under another account.
    cluster = Cluster(folder, binaries=binaries, settings=settings)
    try:
        yield cluster
    finally:
        cluster.destroy()


def copy_as_standby(primary: Cluster, standby: Cluster) -> Cluster:
    """Start `standby`, which has no data yet, as a streaming copy of `primary`."""
    command = [primary.binaries / "pg_basebackup", "--dbname", primary.dsn]
    command += ["--pgdata", standby.data_folder, "--write-recovery-conf"]
    subprocess.run([*map(str, command), "--checkpoint=fast", "--no-sync"], check=True)
    return standby.start()


@contextmanager
def standby_of(primary: Cluster) -> Iterator[Cluster]:
    """A standby in a folder beside the primary's, deleted afterwards."""
    with _new_cluster(primary.folder.parent, primary.binaries) as standby:
        yield copy_as_standby(primary, standby)


@contextmanager
def own_pgrouting_server(parent: Path | None) -> Iterator[Cluster]:
    """A cluster of the newest Debian PostgreSQL that has pgRouting."""
    controls = Path("/usr/share/postgresql").glob("*/extension/pgrouting.control")
    for control in sorted(controls, reverse=True):
        binaries = Path("/usr/lib/postgresql", control.parts[-3], "bin")
        if (binaries / "postgres").exists():
            with own_server(parent, binaries) as cluster:
                with psycopg.connect(cluster.dsn) as connection:
                    connection.execute("CREATE EXTENSION pgrouting CASCADE")
                yield cluster
            return
    raise UnavailableError("not installed; see postgresql-15-pgrouting, or pass --pgrouting-dsn")


def server_settings(dsn: str, option: str = "--dsn") -> dict[str, str]:
    """The settings that bear on speed. `option` is how the user named the server."""
    try:
        conninfo_to_dict(dsn)
    except psycopg.Error:  # Its message quotes the DSN, password and all.
        raise DatabaseError(f"{option} is not a DSN. Pass a libpq URL or key=value list.") from None
    try:
        with psycopg.connect(dsn) as connection:
            found = connection.execute(
                "SELECT name, current_setting(name) FROM unnest(%s::text[]) AS name",
                (list(_SHOWN_SETTINGS),),
            )
            return dict(found.fetchall())
    except psycopg.Error as error:
        raise DatabaseError(f"Cannot use the server: {error}\nCheck {option}.") from None


def checkpoint(cluster: Cluster) -> None:
    """Flush a load's dirty pages now, so that the server does not write them during timing."""
    with psycopg.connect(cluster.dsn, autocommit=True) as connection:
        connection.execute("CHECKPOINT")


def restart_cold(cluster: Cluster) -> None:
    """Restart with empty buffers, and with the cluster's files out of the system's page cache."""
    if not hasattr(os, "posix_fadvise"):
        raise UnavailableError("this system cannot evict a file from its page cache")
    cluster.stop()
    for file in cluster.data_folder.glob("base/*/*"):
        if file.is_file():
            descriptor = os.open(file, os.O_RDONLY)
            try:
                os.fsync(descriptor)  # A dirty page would stay.
                os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
            finally:
                os.close(descriptor)
    cluster.start()


def bytes_from_device(cluster: Cluster) -> int:
    """What the server's processes have read from storage, and not from a cache."""
    total = 0
    try:
        for process in psutil.Process(cluster.pid).children():
            with suppress(psutil.NoSuchProcess):
                total += process.io_counters().read_bytes
    except (psutil.AccessDenied, AttributeError) as error:
        raise UnavailableError("this system does not show what a process has read") from error
    return total
