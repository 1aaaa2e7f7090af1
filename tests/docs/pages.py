"""The manual's pages, and the examples in them.

A page runs from top to bottom, in an empty folder and an empty database. A reader may follow them
all in one, so no two pages make a schema, table or file of the same name. The fenced blocks are:

    sql          run by psql
    python       run in one namespace for the whole page
    pycon        a `>>>` session in that namespace, checked as a doctest
    sh           run by bash; so are `shell` and `bash`
    console      commands after `$ `, each followed by all that it prints
    text         straight after a sql, python or sh block: all that this block prints

In shown output, `...` stands for anything, and white space and psql's row counts do not matter.
An example may fail only if the page shows its error. Blocks in other languages are left alone,
and each block must name one.

Three comments, which readers do not see, each go on a line of their own:

    <!-- not run: WHY -->      the next block cannot run here: an install, Docker, a benchmark
    <!-- file: NAME -->        the next block is saved as that file, which must be new
    <!-- setup: COMMAND -->    run this shell command, in place of what was not run
"""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
CHANGELOG = ROOT / "CHANGELOG.md"

_MARKDOWN = MarkdownIt().enable("table")
_DIRECTIVE = re.compile(r"<!-- (not run|file|setup): (.+?) -->\s*", re.DOTALL)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_KINDS = {
    "sql": "sql",
    "python": "python",
    "pycon": "pycon",
    "sh": "sh",
    "shell": "sh",
    "bash": "sh",
}


class Example(NamedTuple):
    line: int
    kind: str
    code: str
    shown: str | None = None
    """What the page says that it prints."""


def examples(markdown: str) -> Iterator[Example]:
    """What there is to run. A file is an example too: the command that writes it."""
    tokens = [None, *_MARKDOWN.parse(markdown), None]
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        directive, detail = _directive(token)
        if directive == "setup":
            yield Example(token.map[0] + 1, "sh", detail)
        if token.type != "fence":
            continue
        line, (directive, detail) = token.map[0] + 1, _directive(before)
        if directive == "not run":
            continue
        assert token.info, f"the block at line {line} names no language"
        if directive == "file":
            yield Example(line, "sh", f"set -C; cat > {detail} <<'END'\n{token.content}END\n")
        elif token.info == "console":
            commands = _COMMAND.findall(token.content)
            assert commands, f"the console block at line {line} has no command"
            yield from (Example(line, "sh", code, shown) for code, shown in commands)
        elif token.info in _KINDS:
            is_output = after is not None and (after.type, after.info) == ("fence", "text")
            shown = after.content if is_output else None
            yield Example(line, _KINDS[token.info], token.content, shown)


def links(markdown: str) -> Iterator[str]:
    """The targets of links and images."""
    for token in _MARKDOWN.parse(markdown):
        for child in token.children or ():
            if target := child.attrGet("href") or child.attrGet("src"):
                yield target


def anchors(markdown: str) -> set[str]:
    """The headings, as GitHub names them in links."""
    pairs = itertools.pairwise(_MARKDOWN.parse(markdown))
    headings = (text.content for token, text in pairs if token.type == "heading_open")
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Row(NamedTuple):
    """A row of a table. `header` is the source of the table's first heading."""

    header: str
    cells: list[str]


def table_rows(markdown: str) -> Iterator[Row]:
    """The rows of all tables, without their headings."""
    header, cells = None, []
    for before, token in itertools.pairwise(_MARKDOWN.parse(markdown)):
        if before.type in ("th_open", "td_open"):
            cells.append(token.content)
        elif token.type == "table_open":
            header = None
        elif token.type == "tr_close":
            if header is None:
                header = cells[0]
            else:
                yield Row(header, cells)
            cells = []


def code_in(cell: str) -> list[str]:
    """What stands between backticks."""
    return re.findall(r"`([^`]+)`", cell)


def _directive(token) -> tuple[str | None, str | None]:
    match = token and token.type == "html_block" and _DIRECTIVE.fullmatch(token.content)
    return match.groups() if match else (None, None)
