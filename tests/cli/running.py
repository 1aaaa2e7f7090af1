"""Running the `cold` command: in this process, which is quick, or as a program."""

import functools
import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

import typer

from cold.cli import main

PROGRAM = [sys.executable, "-m", "cold"]

_built_once = functools.cache(typer.main.get_command)  # most of the time of a small query


class Ended(NamedTuple):
    status: int
    out: str
    err: str


class Terminal(io.StringIO):
    def isatty(self):
        return True


def call(arguments, out, err, stdin=""):
    """The exit status of the command, which writes to `out` and `err`."""
    given = io.TextIOWrapper(io.BytesIO(stdin.encode()))
    with (
        redirect_stdout(out),
        redirect_stderr(err),
        mock.patch("sys.stdin", given),
        mock.patch("typer.main.get_command", _built_once),
    ):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as ending:
            return ending.code
    return 0


def attempt(*arguments, stdin=""):
    out, err = io.StringIO(), io.StringIO()
    return Ended(call(arguments, out, err, stdin), out.getvalue(), err.getvalue())


def cold(*arguments, stdin=""):
    """The standard output of a command that must succeed."""
    ended = attempt(*arguments, stdin=stdin)
    assert ended.status == 0, ended.err
    return ended.out


def record(*arguments, stdin=""):
    return json.loads(cold(*arguments, "--output", "json", stdin=stdin))


def rows(*arguments, stdin=""):
    return [tuple(row.values()) for row in record(*arguments, stdin=stdin)]


def refusal(*arguments, stdin=""):
    """The message of a command that must fail, and print no result."""
    ended = attempt(*arguments, stdin=stdin)
    assert (ended.status, ended.out) == (1, "")
    assert ended.err.splitlines()[-1].startswith("error: ")
    return ended.err


def program(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    ended = subprocess.run([*PROGRAM, *arguments], check=False, **options)
    return Ended(ended.returncode, ended.stdout, ended.stderr)


def commands(command, name="cold"):
    """Each command that has no subcommands, by its full name."""
    if not hasattr(command, "commands"):
        yield name, command
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}")
