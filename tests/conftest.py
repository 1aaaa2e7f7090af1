"""Options and settings for all tests. The fixtures are in tests/fixtures, by topic."""

import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# Idle threads of these libraries spin, in every process that a test starts.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

# By default Python looks for cycles after each 700 new objects, which slows numba and Hypothesis.
gc.set_threshold(50_000)

pytest_plugins = [
    "tests.fixtures.clusters",
    "tests.fixtures.databases",
    "tests.fixtures.debian",
    "tests.fixtures.environment",
]

settings.register_profile(
    "cold",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("cold")


def pytest_addoption(parser):
    group = parser.getgroup("cold", "the PostgreSQL under test (default: the bundled one)")
    group.addoption("--dsn", help="a running server, as a role that may create roles and databases")
    group.addoption("--testcontainers", action="store_true", help="a server in Docker")
    group.addoption("--pg-bin", metavar="DIR", help="a bin folder to start the servers from")
    parser.addoption(
        "--require-debian",
        action="store_true",
        help="fail, and do not skip, the tests that need a Debian package that is missing",
    )
    parser.addoption(
        "--quick",
        action="store_true",
        help="leave out the slow tests, and run only the first and last case of the others",
    )
    parser.addoption(
        "--installation",
        action="store_true",
        help="also run the tests that install COLD into clean virtual environments",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "installation: needs a package index and --installation")
    config.addinivalue_line("markers", "slow: takes seconds, so --quick leaves it out")


@pytest.hookimpl(trylast=True)  # after -k and -m have chosen
def pytest_collection_modifyitems(config, items):
    kept = items
    if not config.getoption("--installation"):
        kept = [item for item in kept if not item.get_closest_marker("installation")]
    if config.getoption("--quick"):
        kept = _first_and_last_cases(item for item in kept if not item.get_closest_marker("slow"))
    chosen = set(kept)
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
    items[:] = [item for item in items if item in chosen]


def _first_and_last_cases(items):
    cases = {}
    for item in items:
        cases.setdefault(item.nodeid.partition("[")[0], []).append(item)
    return [item for found in cases.values() for item in (found[0], found[-1])]


def pytest_collection_finish():
    gc.freeze()  # Or each full collection walks all that the tests have imported.
