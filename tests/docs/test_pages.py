"""The manual's links lead somewhere, and it leaves nothing public out."""

import inspect
import re
from urllib.parse import unquote, urlsplit

import psycopg
import pytest
import typer

import cold
from cold.cli.app import app
from tests.docs.pages import PAGES, ROOT, anchors, links

_SIGNATURE = re.compile(r"^\| `(\w+)\((\w+ \w.*?)\)`", re.MULTILINE)
_PUBLIC_FUNCTIONS = """
    SELECT proname, proargnames[:pronargs] FROM pg_proc
    WHERE pronamespace = 'g'::regnamespace AND NOT starts_with(proname, '_')
"""


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def absent(words, text):
    assert words
    return sorted(w for w in words if not re.search(rf"(?<![\w-]){re.escape(w)}(?![\w-])", text))


def commands(command, name="cold"):
    """Each command that has no subcommands, by its full name."""
    if not hasattr(command, "commands"):
        yield name, command
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    broken = []
    for link in map(urlsplit, links(page.read_text(encoding="utf-8"))):
        file = page.parent / unquote(link.path) if link.path else page
        if link.scheme:
            continue
        if not file.exists() or (
            link.fragment and link.fragment not in anchors(file.read_text(encoding="utf-8"))
        ):
            broken.append(link.geturl())
    assert broken == []


def test_every_public_sql_function_is_documented_with_its_parameters(fresh_dsn):
    with psycopg.connect(fresh_dsn, autocommit=True) as connection:
        cold.connect(connection).load("g", [(1, 2)])
        functions = dict(connection.execute(_PUBLIC_FUNCTIONS).fetchall())
    documented = {
        name: [parameter.split()[0] for parameter in parameters.split(",")]
        for name, parameters in _SIGNATURE.findall(text_of("sql.md"))
    }
    assert documented == functions


def test_every_command_and_option_is_documented():
    found = dict(commands(typer.main.get_command(app)))
    assert absent(list(found), text_of("cli.md")) == []
    del found["cold bench"]  # its options are in its own help
    options = {
        name
        for command in found.values()
        for parameter in command.params
        for name in (*parameter.opts, *parameter.secondary_opts)
        if name.startswith("-")
    }
    assert absent(options, text_of("cli.md")) == []


def test_every_public_python_name_is_documented():
    classes = [cold.Database, cold.StoredGraph, cold.TargetSet, cold.LabelOracle, cold.SearchOracle]
    members = {name for kind in classes for name, _ in inspect.getmembers(kind) if name[0] != "_"}
    assert absent({*cold.__all__, *members}, text_of("python.md")) == []
