"""No public name or parameter comes or goes unnoticed. regenerate.py rewrites the snapshots."""

from tests.compat import signatures
from tests.compat.regenerate import load_samples


def promised(kind):
    return signatures.snapshot(kind).read_text("utf-8").splitlines()


def test_sql(fresh_dsn):
    load_samples(fresh_dsn)
    assert signatures.of_sql(fresh_dsn) == promised("sql")


def test_python(fresh_dsn):
    assert signatures.of_python(fresh_dsn) == promised("python")


def test_command_line():
    assert signatures.of_commands() == promised("commands")
