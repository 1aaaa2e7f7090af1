"""Options and settings for all tests. The fixtures are in tests/fixtures, by topic."""

import gc
import os

from hypothesis import HealthCheck, settings

# Idle threads of these libraries spin, in every process that a test starts.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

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
        "--installation",
        action="store_true",
        help="also run the tests that install COLD into clean virtual environments",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "installation: needs a package index and --installation")
    config.addinivalue_line("markers", "slow: takes seconds, so `make test-quick` leaves it out")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--installation"):
        left_out = [item for item in items if item.get_closest_marker("installation")]
        config.hook.pytest_deselected(items=left_out)
        items[:] = [item for item in items if item not in left_out]


def pytest_collection_finish():
    gc.freeze()  # Or each full collection walks all that the tests have imported.
