"""How the command begins and ends: every expected failure is a message and an exit status."""

import atexit
import copy
import functools
import gc
import itertools
import logging
import os
import re
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from cold.cli.points import protect_negative_points
from cold.errors import ColdError, InvalidArgumentError

if TYPE_CHECKING:
    import typer

_DSN_WITH_PASSWORD = re.compile(
    r"(-d|--dbname=)?"
    r"(postgres(ql)?(\+\w+)?://([^/@]*:.*@|.*[?&]password=)|(\w+=\S* +)*password=)"
)


def main(arguments: Sequence[str] | None = None) -> None:
    logging.getLogger("psycopg").addHandler(logging.NullHandler())  # its errors reach us anyway
    if arguments is None:
        _prepare_process()
    try:
        _run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        _discard_output()
        sys.exit(1)
    except ColdError as error:
        _fail(str(error))
    except OSError as error:
        _discard_output()
        _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
    except UnicodeEncodeError as error:
        text = ascii(error.object[error.start : error.end])
        _fail(f"{text} cannot be written as {error.encoding}. Use a UTF-8 locale and UTF-8 text.")
    except MemoryError:
        _fail("the machine ran out of memory. Free some, or pass --max-memory.")


def _run(arguments: Sequence[str]) -> None:
    _refuse_stray_password(arguments)
    words = protect_negative_points(arguments)
    try:
        if not _run_plainly(words):
            _app_for(arguments[0] if arguments else None)(words, prog_name="cold")
    finally:
        sys.stdout.flush()  # or a closed pipe or a full disk would fail later, with a traceback


def _run_plainly(words: Sequence[str]) -> bool:
    """Run the command, unless it takes Typer to read it or to say what is wrong with it."""
    from cold.cli.parameters import UsageError, run_command
    from cold.cli.plain import read_plainly  # here, so that a Ctrl-C during imports is caught too

    try:
        run_command(*read_plainly(words))
    except UsageError:
        return False
    return True


@functools.cache
def _app_for(command: str | None) -> "typer.Typer":
    """The commands, or just this one if there is such: Typer prepares all that it is given."""
    from cold.cli.app import app

    narrow = copy.copy(app)
    narrow.registered_commands = [one for one in app.registered_commands if one.name == command]
    narrow.registered_groups = [one for one in app.registered_groups if one.name == command]
    return narrow if narrow.registered_commands or narrow.registered_groups else app


def _refuse_stray_password(arguments: Sequence[str]) -> None:
    """Anywhere but after --dsn, it would be quoted in an error, or handed on to psql."""
    for before, argument in itertools.pairwise(["", *arguments]):
        if _DSN_WITH_PASSWORD.match(argument) and not re.fullmatch("--.*dsn", before):
            raise InvalidArgumentError(
                "an argument is a DSN with a password. Put it in COLD_DSN, or after --dsn."
            )


def _prepare_process() -> None:
    # Otherwise a query spends much of its time searching the imported modules for garbage.
    gc.set_threshold(500_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's idle threads spin at first.
    atexit.register(gc.freeze)
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, Path(os.devnull).open("r+"))  # noqa: SIM115 (open until the end)


def _discard_output() -> None:
    """Let go of results that cannot be written, which Python would try again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str) -> NoReturn:
    from cold.cli.output import tell

    tell(f"error: {message}")
    sys.exit(1)
