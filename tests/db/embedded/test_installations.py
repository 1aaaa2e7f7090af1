"""Which PostgreSQL a new cluster gets, and that an existing one keeps to its major version."""

import os
import shutil

import pytest

from cold.db.embedded import installations
from cold.db.embedded import server as embedded
from cold.db.embedded.account import server_account
from cold.db.embedded.binaries import bundled_binaries
from cold.db.embedded.cluster import Cluster
from cold.errors import ColdWarning, ServerError
from tests.cli.running import cold, record
from tests.fixtures.clusters import folder_of_server_account, query_value

pytestmark = pytest.mark.filterwarnings("error::cold.errors.ColdWarning")

NO_SYNC = {"fsync": "off"}


@pytest.fixture
def machine(monkeypatch):
    """The root of a machine on which nothing is installed. Its PATH is `bin`."""
    with folder_of_server_account() as root:
        folders = [f"{root}{folder}" for folder in installations.USUAL_FOLDERS]
        monkeypatch.setattr(installations, "USUAL_FOLDERS", folders)
        monkeypatch.setattr("sys.prefix", str(root / "python"))
        monkeypatch.setenv("PATH", str(root / "bin"))
        monkeypatch.delenv("CONDA_PREFIX", raising=False)
        monkeypatch.delenv("COLD_PG_BIN")
        yield root


def install(folder, version, programs=("postgres", "initdb"), script=None):
    """Programs that only tell their version, which is all that the choice goes by."""
    before = os.umask(0o022)
    folder.mkdir(parents=True, exist_ok=True)
    os.umask(before)
    for name in programs:
        (folder / name).write_text(
            "#!/bin/sh\n" + (script or f"echo '{name} (PostgreSQL) {version}'")
        )
        (folder / name).chmod(0o755)
    return folder


def link(folder, binaries):
    install(folder, None, programs=())
    (folder / "postgres").symlink_to(binaries / "postgres")


def chosen(prefer_installed=True):
    return installations.for_new_cluster(server_account(), prefer_installed=prefer_installed)


def test_what_is_activated_comes_first_then_the_newest_then_the_bundled(machine, monkeypatch):
    monkeypatch.setenv("CONDA_PREFIX", str(machine / "conda"))
    in_order = [
        install(machine / "conda/bin", "15.1"),
        install(machine / "python/bin", "16.1"),
        install(machine / "linked", "15.2"),
        install(machine / "configured", "16.2"),
        install(machine / "usr/pgsql-18/bin", "18.1"),
        install(machine / "opt/homebrew/opt/postgresql@17/bin", "17.6 (Homebrew)"),
        install(machine / "usr/lib/postgresql/15/bin", "15.14 (Debian 15.14-0+deb12u1)"),
    ]
    link(machine / "bin", machine / "linked")
    install(machine / "bin", None, ["pg_config"], f"echo {machine / 'configured'}")
    assert chosen(prefer_installed=False).binaries == bundled_binaries()
    for folder in in_order:
        assert (chosen().binaries, chosen().notices) == (folder, ())
        shutil.rmtree(folder)
    assert chosen().binaries == bundled_binaries()


def test_clients_unsupported_versions_and_the_working_folder_do_not_count(machine, monkeypatch):
    install(machine / "usr/lib/postgresql/17/bin", "17.1", ["psql", "pg_dump"])
    install(machine / "bin", "14.9")
    install(machine / "python/bin", "19.0")
    monkeypatch.chdir(install(machine / "here", "17.1"))
    monkeypatch.setenv("PATH", ".", prepend=os.pathsep)
    assert (chosen().binaries, chosen().notices) == (bundled_binaries(), ())


@pytest.mark.parametrize(
    ("flaw", "reason"),
    [
        ({"version": "18beta1"}, "no release of PostgreSQL"),
        ({"version": "17.1", "programs": ["postgres"]}, "initdb"),
        ({"version": None, "script": "echo no libicu >&2; exit 127"}, "do not run: no libicu"),
    ],
)
def test_a_server_that_will_not_do_is_passed_over_with_the_reason(machine, flaw, reason):
    install(machine / "bin", **flaw)
    sound = install(machine / "usr/pgsql-16/bin", "16.3")
    [notice] = chosen().notices
    assert chosen().binaries == sound
    assert reason in notice
    assert notice.endswith(f"uses the PostgreSQL 16 in {sound}.")


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_a_server_that_only_root_can_run_is_passed_over(machine):
    install(machine / "bin", "17.1").chmod(0o700)
    assert chosen().binaries == bundled_binaries()
    assert "cannot reach" in chosen().notices[0]


def test_the_setting_decides_and_a_wrong_one_creates_no_data(cold_home, machine, monkeypatch):
    install(machine / "bin", "17.1")
    for setting, binaries in [
        ("bundled", bundled_binaries()),
        (machine / "other", install(machine / "other", "15.1")),
    ]:
        monkeypatch.setenv("COLD_PG_BIN", str(setting))
        assert chosen().binaries == binaries
    for setting, reason in [
        (machine / "nowhere", "has no program postgres"),
        (install(machine / "old", "14.9"), "needs 15 to 18"),
    ]:
        monkeypatch.setenv("COLD_PG_BIN", str(setting))
        with pytest.raises(ServerError, match=f"COLD_PG_BIN.*{reason}"):
            embedded.dsn()
        assert embedded.status().version is None


@pytest.mark.slow
def test_data_keeps_its_programs_whatever_is_installed_or_set_later(
    cold_home, machine, monkeypatch, postgresql_15
):
    link(machine / "bin", postgresql_15)
    query_value(embedded.dsn(), "CREATE TABLE kept AS SELECT current_setting('server_version')")
    assert record("server", "status", "--programs")["programs"] == str(postgresql_15)
    assert "programs" not in record("server", "status")
    assert str(postgresql_15) not in cold("server", "status")
    embedded.stop()

    (machine / "bin/postgres").unlink()
    install(machine / "bin", "15.1")
    assert embedded.status().programs == postgresql_15
    monkeypatch.setenv("COLD_PG_BIN", "bundled")
    with pytest.warns(ColdWarning, match="names PostgreSQL 18, but .* was made by 15"):
        assert query_value(embedded.dsn(), "TABLE kept").startswith("15.")
    embedded.stop()

    with pytest.raises(ServerError, match=r"made by PostgreSQL 15, but .* has 18"):
        Cluster(embedded.cluster().folder, binaries=bundled_binaries()).start()


@pytest.mark.slow
def test_data_whose_programs_are_gone_waits_untouched_for_others_of_its_version(
    cold_home, machine, postgresql_15
):
    first = machine / "first"
    for name in ("postgres", "initdb"):
        install(first, None, [name], f'exec {postgresql_15 / name} "$@"')
    with Cluster(embedded.cluster().folder, binaries=first, settings=NO_SYNC) as old:
        query_value(old.dsn, "CREATE TABLE kept AS SELECT 7")
    shutil.rmtree(first)
    install(machine / "python/bin", "16.1")

    with pytest.raises(ServerError, match=r"cold-home.* made by PostgreSQL 15.*COLD_PG_BIN.*--dsn"):
        embedded.dsn()
    assert (embedded.status().version, embedded.status().programs) == (15, None)

    link(machine / "bin", postgresql_15)
    with pytest.warns(ColdWarning, match=f"first.* is gone.* 15 in {postgresql_15}"):
        assert query_value(embedded.dsn(), "TABLE kept") == 7
    assert embedded.cluster().restart().status.programs == postgresql_15  # with no second notice


@pytest.mark.slow
def test_data_with_no_note_of_its_programs_stays_with_the_bundled(cold_home, machine):
    # As releases 0.1.0 and 0.2.0 leave it.
    Cluster(embedded.cluster().folder, settings=NO_SYNC).start().stop()
    assert not (embedded.cluster().folder / "programs").exists()
    install(machine / "bin", "18.1")
    assert query_value(embedded.dsn(), "SHOW server_version").startswith("18.")
    assert embedded.status().programs == bundled_binaries()
