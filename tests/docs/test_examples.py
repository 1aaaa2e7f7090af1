"""Every example in the manual runs, and prints what its page shows. See pages.py for the rules."""

import os
import sys
from pathlib import Path

import pytest

from tests.docs.pages import PAGES, ROOT, examples
from tests.docs.reader import Reader


@pytest.fixture
def follow(fresh_dsn, tmp_path, monkeypatch):
    """`follow(markdown)` runs its examples in a folder that has only sql/ and docs/."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLD_DSN", fresh_dsn)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for folder in ("sql", "docs"):
        (tmp_path / folder).symlink_to(ROOT / folder)

    def run(markdown):
        reader = Reader(fresh_dsn)
        for example in examples(markdown):
            reader.follow(example)

    return run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_does_what_it_says(page, follow):
    follow(page.read_text(encoding="utf-8"))


def test_pages_run_one_after_another_in_one_database_and_one_folder(follow):
    for page in PAGES:
        follow(page.read_text(encoding="utf-8"))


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
