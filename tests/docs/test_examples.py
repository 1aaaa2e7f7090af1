"""Every example in the manual runs, and prints what its page shows. See pages.py for the rules."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from tests.docs.pages import PAGES, ROOT, examples
from tests.docs.reader import Reader
from tests.fixtures.clusters import query_value

_NAMES = """
    SELECT 'schema ' || nspname FROM pg_namespace WHERE NOT starts_with(nspname, 'pg_')
    UNION SELECT 'table ' || relname FROM pg_class WHERE relnamespace = 'public'::regnamespace
    UNION SELECT 'function ' || proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace
"""
_SHARED = {"schema cold", "schema demo"}  # `cold demo` replaces its graph.


@pytest.fixture
def follow(fresh_dsn, server_dsn, tmp_path, monkeypatch):
    """`follow(markdown)` runs its examples beside sql/ and docs/, and returns the names made."""
    role = conninfo_to_dict(fresh_dsn)["user"]
    query_value(server_dsn, f"ALTER ROLE {role} CREATEDB")  # for an application's test database
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLD_DSN", fresh_dsn)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for folder in ("sql", "docs"):
        (tmp_path / folder).symlink_to(ROOT / folder)

    def run(markdown):
        reader, made = Reader(fresh_dsn), set()
        with psycopg.connect(fresh_dsn, autocommit=True) as connection:
            before = names_in_use(connection, tmp_path)
            for example in examples(markdown):
                reader.follow(example)
                made |= names_in_use(connection, tmp_path)
        return made - before - _SHARED

    return run


def names_in_use(connection, folder):
    files = {f"file {file.name}" for file in folder.iterdir()}
    return files | {name for (name,) in connection.execute(_NAMES)}


def claim(names, page, register):
    """Note that `page` uses `names`, and return those that another page took first."""
    register.mkdir(exist_ok=True)
    for name in names:
        with suppress(FileExistsError):
            (register / name).symlink_to(page)
    owners = {name: (register / name).readlink().name for name in names}
    return {name: owner for name, owner in owners.items() if owner != page}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_does_what_it_says_under_names_of_its_own(page, follow, run_folder):
    made = follow(page.read_text(encoding="utf-8"))
    assert claim(made, page.name, run_folder / "names-of-pages") == {}


def test_a_name_that_two_pages_use_is_caught(follow, tmp_path):
    made = follow("```sql\nCREATE TABLE t ();\n```\n```sh\ntouch f\n```\n```sh\nrm f\n```")
    assert claim(made, "first", tmp_path / "names") == {}
    assert claim(made, "second", tmp_path / "names") == {"table t": "first", "file f": "first"}


def test_examples_that_fail_or_show_the_wrong_output_are_caught(follow):
    for wrong in (
        "```sql\nSELECT 1 / 0;\n```",
        "```sql\nSELECT 1 AS n;\n```\n```text\nn\n---\n2\n```",
        "```python\nprint(1)\n```\n```text\n2\n```",
        "```pycon\n>>> 1 + 1\n3\n```",
        "```sh\nfalse | cat\n```",
        "```sh\ncold info nothing\n```",
        "```console\n$ cold --version\nwarm\n```",
        "<!-- setup: false -->",
    ):
        with pytest.raises(AssertionError, match="printed:"):
            follow(wrong)
    follow("<!-- not run: it would fail -->\n```sh\nfalse\n```")
