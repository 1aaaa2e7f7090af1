"""`--help` explains every command and option, with examples that the command accepts."""

import inspect
import re
import shlex

import pytest
import typer

from cold.cli.app import app
from tests.cli.running import cold, commands

COMMANDS = dict(commands(typer.main.get_command(app)))


def help_of(name):
    return re.sub(r"\x1b\[[\d;]*m", "", cold(*name.split()[1:], "--help"))


@pytest.mark.parametrize("name", COMMANDS)
def test_command_shows_examples_that_it_accepts(name):
    command, shown = COMMANDS[name], help_of(name).split()
    examples = re.findall(rf"^  {name}(?![\w-])(.*)$", command.help, re.MULTILINE)
    assert examples
    for arguments in examples:
        assert " ".join((name + arguments).split()) in " ".join(shown)
        parsed = command.make_context(name, shlex.split(arguments.partition(" > ")[0]))
        # Queries take an unknown option for an id, so that ids may be negative.
        assert "--" not in str(list(parsed.params.values()))


def test_every_argument_and_option_is_explained():
    unexplained = [
        f"{name} {parameter.name}"
        for name, command in COMMANDS.items()
        for parameter in inspect.signature(command.callback).parameters.values()
        if not parameter.annotation.__metadata__[0].help
    ]
    assert unexplained == []


@pytest.mark.parametrize("name", ["cold", "cold targets", "cold server", *COMMANDS])
def test_help_shows_no_python_type_and_no_braces(name):
    assert re.findall(r"<\w+.*?>|\{\w+\}|\.\.\.\]\.\.\.", help_of(name)) == []


def test_usage_is_written_as_in_the_manual():
    assert "Usage: cold route-rknn [OPTIONS] GRAPH SET [VERTEX...] " in help_of("cold route-rknn")
