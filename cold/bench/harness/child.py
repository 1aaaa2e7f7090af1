"""Work in a fresh process: to measure its memory alone, or to end it when its time is up."""

import multiprocessing
import re
import resource
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from cold.bench.harness.timing import out_of_time

Job = Generator[Any, Any, None]
"""Yields a result, receives the next request, and so on."""

_START_SECONDS = 120


class ChildProcess:
    """The parent's handle on a job that runs in another process."""

    def __init__(self, process: BaseProcess, pipe: Connection, limit: float) -> None:
        self._process = process
        self._timed_out = False
        self._pipe = pipe
        self._limit = limit

    def ask(self, request: object = None) -> Any:
        """The job's next result. The first request starts the job, and must be None."""
        self.send(request)
        return self.receive()

    def send(self, request: object) -> None:
        if not self._timed_out:
            self._pipe.send(request)

    def receive(self) -> Any:
        if not self._timed_out:
            self._timed_out = not self._pipe.poll(self._limit)
        if self._timed_out:
            self._process.kill()  # Or it would take a core from the measurements that follow.
            raise out_of_time(self._limit)
        try:
            result = self._pipe.recv()
        except EOFError:
            raise ChildProcessError("the process died, perhaps for lack of memory") from None
        if isinstance(result, Exception):
            raise result
        return result


@contextmanager
def child(job: Callable[..., Job], *arguments: object, limit: float) -> Iterator[ChildProcess]:
    """A process that runs `job(*arguments)`, with `limit` seconds for each result."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, job, arguments), daemon=True)
    process.start()
    theirs.close()
    try:
        if ours.poll(_START_SECONDS):  # Its imports do not count against the limit.
            ours.recv()
        yield ChildProcess(process, ours, limit)
    finally:
        process.kill()
        process.join()
        ours.close()


def peak_bytes() -> int:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    # Linux's ru_maxrss would include the parent's peak. macOS has no /proc, and counts bytes.
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return 1024 * int(found[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _serve(pipe: Connection, job: Callable[..., Job], arguments: tuple[object, ...]) -> None:
    steps = job(*arguments)
    pipe.send("ready")
    try:
        while True:
            pipe.send(steps.send(pipe.recv()))
    except (EOFError, KeyboardInterrupt):
        pass  # The parent is gone, or is about to end this process.
    except Exception as error:
        pipe.send(error)
