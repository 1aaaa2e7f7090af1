"""Doing what a page says, and comparing what happens with what it shows."""

import doctest
import io
import re
import shlex
import subprocess
from contextlib import redirect_stdout

from cold.db.embedded.binaries import bundled_binaries
from tests.cli.running import call
from tests.docs.pages import Example

_LENIENT = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
_ROW_COUNT = re.compile(r"^\(\d+ rows?\)$", re.MULTILINE)
_ERROR = re.compile(r"^(error|ERROR):", re.MULTILINE)
_PLAIN_COMMAND = re.compile(r"cold (?!psql)(?:[^|&;<>$*`~'\"]|'[^']*')*")


class Reader:
    """Follows one page, in the working folder and on the database of `dsn`."""

    def __init__(self, dsn: str) -> None:
        self._dsn = dsn
        self._namespace = {"__name__": "__main__"}

    def follow(self, example: Example) -> None:
        succeeded, printed = self.run(example)
        report = f"line {example.line}:\n{example.code}\nprinted:\n{printed}"
        assert succeeded or _ERROR.search(example.shown or ""), report
        if example.shown is not None:
            shown, found = (_ROW_COUNT.sub("", text) for text in (example.shown, printed))
            assert doctest.OutputChecker().check_output(shown, found, _LENIENT), report

    def run(self, example: Example) -> tuple[bool, str]:
        """Whether it succeeded, and all that it printed."""
        runners = {"sql": self._sql, "python": self._python, "pycon": self._pycon, "sh": self._sh}
        printed = io.StringIO()
        return runners[example.kind](example.code, printed), printed.getvalue()

    def _sql(self, code, printed):
        settings = ["--set=ON_ERROR_STOP=1", "--set=SHOW_CONTEXT=never", "--pset=footer=off"]
        command = [bundled_binaries() / "psql", "--no-psqlrc", "--quiet", *settings, self._dsn]
        return _succeeds(command, code, printed)

    def _python(self, code, printed):
        with redirect_stdout(printed):
            exec(code, self._namespace)
        return True

    def _pycon(self, code, printed):
        session = doctest.DocTestParser().get_doctest(code, self._namespace, "session", None, 0)
        runner = doctest.DocTestRunner(verbose=False, optionflags=_LENIENT)
        results = runner.run(session, out=printed.write, clear_globs=False)
        self._namespace = session.globs
        return results.attempted > 0 and not results.failed

    def _sh(self, code, printed):
        lines = code.replace("\\\n", "").splitlines()
        if all(map(_PLAIN_COMMAND.fullmatch, lines)):  # a second sooner with no new process
            commands = (shlex.split(line, comments=True)[1:] for line in lines)
            return all(call(arguments, printed, printed) == 0 for arguments in commands)
        return _succeeds(["bash", "-e", "-o", "pipefail", "-c", code], "", printed)


def _succeeds(command, given, printed):
    ended = subprocess.run(
        command, input=given, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )
    printed.write(ended.stdout)
    return ended.returncode == 0
