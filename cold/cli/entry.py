"""How the command begins and ends: every expected failure is a message and an exit status."""

import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from cold.errors import ColdError


def main(arguments: Sequence[str] | None = None) -> None:
    logging.getLogger("psycopg").addHandler(logging.NullHandler())  # its errors reach us anyway
    try:
        _run(arguments)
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


def _run(arguments: Sequence[str] | None) -> None:
    from cold.cli.app import app  # here, so that a Ctrl-C during the imports is caught too

    try:
        app(arguments, prog_name="cold")
    finally:
        sys.stdout.flush()  # or a closed pipe or a full disk would fail later, with a traceback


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
