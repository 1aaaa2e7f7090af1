"""COLD as a user installs it: from a wheel or a git URL, away from the checkout."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest

import cold

pytestmark = pytest.mark.installation

CHECKOUT = Path(__file__).parents[1]
PACKAGE_OF = {
    "cold": "cold",
    "loaders": "cold/loaders",
    "migrations": "cold/migrations",
    "sql": "cold/sql",
}
UV = (sys.executable, "-m", "uv")  # It installs in seconds what takes pip half a minute.
QUERIES = ("distance", "one_to_many", "knn", "top_k_range", "rknn", "rkfn")


def run(*command, cwd):
    """A command's output. No variable leads it back to the checkout, or git to its repository."""
    leads_back = ("PYTHONPATH", "VIRTUAL_ENV", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")
    environment = {name: value for name, value in os.environ.items() if name not in leads_back}
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def source_files():
    """The checkout's files as they are now, committed or not."""
    listing = run("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=CHECKOUT)
    return [name for name in listing.split("\0") if name and os.path.lexists(CHECKOUT / name)]


@pytest.fixture(scope="module")
def repository(source_files, tmp_path_factory):
    """A git repository of those files, free of whatever earlier builds left in the checkout."""
    folder = tmp_path_factory.mktemp("repository")
    for name in source_files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, folder / name, follow_symlinks=False)
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", *settings, "commit", "--no-verify", "--message=Snapshot", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def git_url(repository):
    return f"git+{repository.as_uri()}"


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(*UV, "build", "--out-dir", folder, repository, cwd=folder)  # By way of the sdist.
    (built,) = folder.glob("cold-*.whl")
    return built


def test_wheel_holds_the_source_folders_under_cold_and_nothing_else(wheel, source_files):
    expected = set()
    for name in source_files:
        folder, _, rest = name.partition("/")
        if folder in PACKAGE_OF and not (CHECKOUT / name).is_symlink():
            expected.add(f"{PACKAGE_OF[folder]}/{rest}")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == expected


@pytest.fixture(scope="module")
def same_folder(tmp_path_factory):
    """numba caches by path, so an installation here finds the kernels of the one before it."""
    return tmp_path_factory.mktemp("venv")


@pytest.mark.parametrize("origin", ["wheel", "git_url"])
def test_demo_runs_in_a_clean_environment(origin, request, same_folder, tmp_path, cold_home):
    environment = same_folder
    venv.create(environment, symlinks=True, clear=True)
    requirement = request.getfixturevalue(origin)
    run(*UV, "pip", "install", "--python", environment, requirement, cwd=tmp_path)

    (record,) = environment.glob("lib/*/site-packages/cold-*.dist-info/RECORD")
    installed = {line.split("/")[0] for line in record.read_text().splitlines()}
    assert installed == {"cold", record.parent.name, ".."}  # The command is in ../../../bin.

    version = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert run(environment / "bin" / "cold", "--version", cwd=tmp_path) == f"cold {version}\n"

    shown = run(environment / "bin" / "cold", "demo", cwd=tmp_path)
    assert [query for query in QUERIES if f".{query}(" not in shown] == []


def test_a_client_without_numba_or_a_server_installs_as_the_manual_says(wheel, tmp_path, fresh_dsn):
    manual = (CHECKOUT / "docs" / "operations.md").read_text("utf-8")
    [packages] = re.findall(r"^pip install --no-deps \. && pip install (.*)$", manual, re.MULTILINE)
    environment = tmp_path / "venv"
    venv.create(environment, symlinks=True)
    install = (*UV, "pip", "install", "--python", environment)
    run(*install, "--no-deps", wheel, cwd=tmp_path)
    run(*install, *shlex.split(packages), cwd=tmp_path)
    with cold.connect(fresh_dsn) as db:
        db.load("g", [(1, 2, 3), (2, 3, 4)])
    command = [environment / "bin" / "cold", "--dsn", fresh_dsn]
    assert run(*command, "distance", "g", "1", "3", cwd=tmp_path) == "7\n"
    refused = subprocess.run([*command, "verify", "g"], capture_output=True, text=True)
    assert refused.stderr.startswith("error: work in memory needs numba")
