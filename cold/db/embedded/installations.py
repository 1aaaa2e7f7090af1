"""Finding PostgreSQL's programs, and choosing those that serve a cluster."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cold.db.embedded.account import Account
from cold.db.embedded.binaries import (
    bundled_binaries,
    bundled_folder,
    bundled_version,
    missing_programs,
)
from cold.db.embedded.programs import clean_environment
from cold.errors import ServerError

SETTING = "COLD_PG_BIN"
BUNDLED = "bundled"
SUPPORTED_VERSIONS = range(15, 19)

# Where package managers put a server that they keep off the PATH. Each * is a major version.
USUAL_FOLDERS = (
    "/usr/lib/postgresql/*/bin",  # Debian and Ubuntu
    "/usr/pgsql-*/bin",  # RHEL and Fedora, with the PostgreSQL project's packages
    "/usr/libexec/postgresql*",  # Alpine
    "/opt/homebrew/opt/postgresql@*/bin",
    "/usr/local/opt/postgresql@*/bin",
    "/home/linuxbrew/.linuxbrew/opt/postgresql@*/bin",
)
_RELEASE = re.compile(r"\(PostgreSQL\) (\d+)\.\d")  # A beta's data would not open in the release.
_PATIENCE_SECONDS = 20


@dataclass(frozen=True)
class Installation:
    """A bin folder that has a server, its major version, and what to tell about its choice."""

    binaries: Path
    version: int
    notices: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """As COLD_PG_BIN names it. The bundled programs move with the Python environment."""
        return BUNDLED if bundled_version(self.binaries) else str(self.binaries)


def examine(binaries: Path, account: Account) -> Installation:
    """The server in `binaries`. Raises ServerError if there is none that `account` can run."""
    if not os.path.isfile(binaries / "postgres"):  # noqa: PTH113 (Path's raises if it may not look)
        raise ServerError(f"{binaries} has no program postgres. Name PostgreSQL's bin folder.")
    if version := bundled_version(binaries):
        return Installation(binaries, version)
    try:
        answers = [_ask(binaries / name, "--version", account) for name in ("postgres", "initdb")]
    except PermissionError:
        raise ServerError(
            f"The account {account.name} cannot reach {binaries}. "
            "Install PostgreSQL where all users can run it, or run as an ordinary user."
        ) from None
    except (OSError, subprocess.SubprocessError) as error:
        reason = (getattr(error, "stderr", None) or str(error)).strip()
        raise ServerError(
            f"The programs in {binaries} do not run: {reason}. Install them again."
        ) from None
    if not (release := _RELEASE.search(answers[0])):
        raise ServerError(
            f"{binaries} has no release of PostgreSQL, but {answers[0]!r}. Install a release."
        )
    return Installation(binaries, int(release[1]))


def for_new_cluster(account: Account, *, prefer_installed: bool) -> Installation:
    """What COLD_PG_BIN names, or else the first installed server, or else the bundled one."""
    if chosen := _from_setting(account):
        if chosen.version not in SUPPORTED_VERSIONS:
            raise ServerError(
                f"{SETTING} names PostgreSQL {chosen.version}, but COLD needs "
                f"{SUPPORTED_VERSIONS[0]} to {SUPPORTED_VERSIONS[-1]}. Name another, or unset it."
            )
        return chosen
    bundled = bundled_folder()
    if bundled and not prefer_installed:
        return examine(bundled, account)
    passed_over: list[str] = []
    for found in _usable(_installed(account), account, passed_over):
        if found.version in SUPPORTED_VERSIONS:
            break
    else:
        if not bundled:
            raise ServerError(" ".join([str(missing_programs()), *passed_over]))
        found = examine(bundled, account)
    notices = (f"{why} The new server uses {_described(found)}." for why in passed_over)
    return Installation(found.binaries, found.version, tuple(notices))


def for_data(data_folder: Path, version: int, last_used: str, account: Account) -> Installation:
    """Programs of the data's own major version: from COLD_PG_BIN, those `last_used`, or others."""
    notices = []
    if os.environ.get(SETTING) != BUNDLED:
        chosen = _from_setting(account)
    else:
        chosen = examine(bundled_folder(version) or bundled_binaries(), account)
    if chosen and chosen.version == version:
        return chosen
    if chosen:
        notices.append(
            f"{SETTING} names PostgreSQL {chosen.version}, but {data_folder} was made by "
            f"{version} and stays with it. Set COLD_HOME to another folder for a new server."
        )
    passed_over: list[str] = []
    for found in _usable(_for_version(version, last_used, account), account, passed_over):
        if found.version != version:
            continue
        if found.name != last_used:
            notices.append(
                f"The PostgreSQL {version} that last served {data_folder} ({last_used}) is gone "
                f"or does not run, so the server now uses {_described(found)}. "
                f"{SETTING} chooses another."
            )
        return Installation(found.binaries, version, tuple(notices))
    refusal = (
        f"{data_folder} was made by PostgreSQL {version}, and no PostgreSQL {version} that runs "
        f"was found. Its data is untouched. Install that version (Debian's postgresql-{version}, "
        f"or conda-forge's postgresql={version}), or set {SETTING} to its bin folder. To use "
        "another server pass --dsn, and to start afresh set COLD_HOME to another folder."
    )
    raise ServerError(" ".join([refusal, *passed_over]))


def _from_setting(account: Account) -> Installation | None:
    if not (setting := os.environ.get(SETTING)):
        return None
    binaries = bundled_binaries() if setting == BUNDLED else Path(setting).expanduser().resolve()
    try:
        return examine(binaries, account)
    except ServerError as error:
        raise ServerError(f"{SETTING} is set, but will not do. {error}") from None


def _described(installation: Installation) -> str:
    if installation.name == BUNDLED:
        return f"the bundled PostgreSQL {installation.version}"
    return f"the PostgreSQL {installation.version} in {installation.binaries}"


def _for_version(version: int, last_used: str, account: Account) -> Iterator[Path]:
    """The bundled programs come last unless they were in use, since they lack the most."""
    bundled = list(filter(None, [bundled_folder(version)]))
    yield from bundled if last_used == BUNDLED else [Path(last_used)]
    yield from _installed(account)
    yield from bundled


def _installed(account: Account) -> Iterator[Path]:
    """Folders that may hold a server: those that the user has activated, then the newest."""
    environments = (os.environ.get("CONDA_PREFIX"), sys.prefix)
    yield from (Path(prefix, "bin") for prefix in environments if prefix)
    path = [folder for folder in os.get_exec_path() if Path(folder).is_absolute()]
    yield from map(Path, path)
    if pg_config := shutil.which("pg_config", path=os.pathsep.join(path)):
        with suppress(OSError, subprocess.SubprocessError):
            yield Path(_ask(Path(pg_config), "--bindir", account))
    for version in reversed(SUPPORTED_VERSIONS):
        yield from (Path(folder.replace("*", str(version))) for folder in USUAL_FOLDERS)


def _usable(
    folders: Iterator[Path], account: Account, passed_over: list[str]
) -> Iterator[Installation]:
    """The servers in `folders`, each once. `passed_over` gets the reason for any that fails."""
    seen = set()
    for folder in folders:
        # A client-only installation has no postgres. A link leads to the other programs.
        if not folder.is_absolute() or not (program := shutil.which("postgres", path=folder)):
            continue
        if (binaries := Path(program).resolve().parent) not in seen:
            seen.add(binaries)
            try:
                yield examine(binaries, account)
            except ServerError as error:
                passed_over.append(str(error))


def _ask(program: Path, option: str, account: Account) -> str:
    """What a program prints, when it runs as the server would."""
    done = subprocess.run(
        [program, option],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        errors="replace",
        check=True,
        timeout=_PATIENCE_SECONDS,
        cwd="/",
        env=clean_environment(),
        **account.process_options,
    )
    return str(done.stdout).strip()
