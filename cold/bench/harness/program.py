"""Running a whole command, such as the `cold` of this or another installation."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from cold.bench.harness.timing import out_of_time, timed


class Program(NamedTuple):
    words: Sequence[str]
    folder: str
    """Where it works. That is not a checkout, from which Python would import."""

    limit: float
    environment: Mapping[str, str]
    """What it gets beside the benchmark's own, whose COLD_DSN it never sees."""

    def run(self, *arguments: object) -> tuple[float, str]:
        """Give its seconds and what it printed."""
        kept = {name: value for name, value in os.environ.items() if name != "COLD_DSN"}
        run = partial(
            subprocess.run,
            cwd=self.folder,
            env={**kept, **self.environment},
            capture_output=True,
            text=True,
            timeout=self.limit,
        )
        try:
            seconds, done = timed(run, [*self.words, *map(str, arguments)])
        except subprocess.TimeoutExpired:
            raise out_of_time(self.limit) from None
        check_exit(done.returncode, done.stderr)
        return seconds, done.stdout


def check_exit(status: int, errors: str) -> None:
    """A command that has failed says why in its last line."""
    if status:
        raise ChildProcessError(errors.strip().rpartition("\n")[2])
