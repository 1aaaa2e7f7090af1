"""The manual's links lead somewhere, and its tables have a row for just what is public."""

import inspect
import re
from urllib.parse import unquote, urlsplit

import psycopg
import pytest
import typer

import cold
from cold.cli.app import app
from cold.loaders import FORMATS, ReadOptions
from tests.cli.running import commands
from tests.compat import signatures
from tests.docs.pages import CHANGELOG, PAGES, ROOT, anchors, code_in, links, table_rows

APP = typer.main.get_command(app)
COMMANDS = dict(commands(APP))

_PROTOCOL_OF = {
    "Database": None,
    **dict.fromkeys(("Oracle", "StoredGraph", "LabelOracle", "SearchOracle"), "Oracle"),
    **dict.fromkeys(
        ("TargetSet", "StoredTargetSet", "LabelTargetSet", "SearchTargetSet"), "TargetSet"
    ),
}
_SIGNATURE = re.compile(r"^\| `(\w+)\((\w+ \w.*?|)\)`", re.MULTILINE)
_PUBLIC_FUNCTIONS = """
    SELECT proname, coalesce(proargnames[:pronargs], '{}') FROM pg_proc
    WHERE pronamespace = 'g'::regnamespace AND NOT starts_with(proname, '_')
"""


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def rows_under(header, page):
    """The cells of each row in the page's tables that have this first heading."""
    return [row.cells for row in table_rows(text_of(page)) if row.header == header]


def first_column(header, page):
    return [code for cells in rows_under(header, page) for code in code_in(cells[0])]


def options_of(command):
    names = (name for p in command.params for name in (*p.opts, *p.secondary_opts))
    return {name for name in names if name.startswith("-")}


@pytest.mark.parametrize("page", [*PAGES, CHANGELOG], ids=lambda page: page.name)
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
        functions = sorted(connection.execute(_PUBLIC_FUNCTIONS).fetchall())
    documented = sorted(
        (name, [parameter.split()[0] for parameter in parameters.split(",") if parameter])
        for name, parameters in _SIGNATURE.findall(text_of("sql.md"))
    )
    assert documented == functions


def test_the_readme_lists_every_page():
    rows = table_rows((ROOT / "README.md").read_text(encoding="utf-8"))
    listed = {ROOT / link for row in rows if row.header == "Page" for link in links(row.cells[0])}
    assert listed == set(PAGES) - {ROOT / "README.md"}


def test_every_command_has_a_row_with_its_arguments():
    usages = [
        " ".join([name, *command.collect_usage_pieces(None)[1:]])
        for name, command in COMMANDS.items()
    ]
    assert sorted(first_column("Command", "cli.md")) == sorted(usages)


def test_every_option_has_a_row_that_names_its_commands():
    queries = [name for name, command in COMMANDS.items() if command.rich_help_panel == "Queries"]
    documented = set()
    for options, owners, _ in rows_under("Option", "cli.md"):
        names = [f"cold {name}" for name in code_in(owners)] + queries * ("every query" in owners)
        documented |= {(name, code.split()[0]) for name in names for code in code_in(options)}
    shared = options_of(APP)
    assert documented == {
        (name, option)
        for name, command in COMMANDS.items()
        for option in options_of(command) - shared
        if name != "cold bench"  # its options are in its own help
    }
    section = text_of("cli.md").partition("## In every command")[2].partition("\n## ")[0]
    assert shared <= {word for code in code_in(section) for word in code.split()}


def test_every_format_and_option_for_reading_has_a_row():
    assert sorted(first_column("`--format`", "inputs.md")) == sorted(FORMATS)
    keywords = [code_in(cells[1])[0] for cells in rows_under("Command line", "inputs.md")]
    assert sorted(k.partition("=")[0] for k in keywords) == sorted(ReadOptions.__annotations__)


def promised():
    """The lines of the snapshot of Python's signatures, spelled as the manual spells them."""
    text = signatures.snapshot("python").read_text("utf-8")
    return text.replace("'", '"').replace("Ellipsis", "...").splitlines()


@pytest.mark.parametrize("kind", _PROTOCOL_OF)
def test_every_member_has_a_row_with_its_signature_under_its_class(kind):
    def documented(owner):
        rows = (row for row in table_rows(text_of("python.md")) if owner in code_in(row.header))
        return {code.partition("(")[0]: code for row in rows for code in code_in(row.cells[0])}

    members = {line.partition(".")[2] for line in promised() if line.startswith(f"{kind}.")}
    found = documented(_PROTOCOL_OF[kind]) | documented(kind)
    assert set(found.values()) == {member for member in members if not member.startswith("__")}


def test_every_other_exported_name_has_a_row():
    errors = [name for name in cold.__all__ if name.endswith("Error")]
    assert sorted(first_column("Error", "python.md")) == sorted(errors)
    calls = [line for line in promised() if line.partition("(")[0] in cold.__all__]
    assert sorted(first_column("In `cold`", "python.md")) == calls
    covered = {*errors, *_PROTOCOL_OF, *(call.partition("(")[0] for call in calls)}
    assert set(cold.__all__) - covered == {"ColdWarning"}


def test_every_argument_of_load_has_a_row():
    documented = [
        re.search(r"\w+", code)[0] for code in first_column("Argument of `load`", "python.md")
    ]
    assert {"self", "name", *documented} == set(inspect.signature(cold.Database.load).parameters)
