"""Blocks as tasks on a Dask cluster. Dask places them, and runs them again if a worker is lost."""

import pickle
import secrets
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from cold.bulk.pinned import Pinned
from cold.bulk.places import Part
from cold.bulk.questions import Question
from cold.errors import ColdError, FormatError, InputError, InvalidArgumentError
from cold.runtime.notices import announce

try:
    import distributed
except ImportError:
    raise ColdError("a Dask cluster needs distributed. Run `pip install distributed`.") from None

_TASKS_PER_THREAD = 2
"""No more are submitted and not yet written, which bounds what the workers have to keep."""


@contextmanager
def connected(address: str) -> Iterator[distributed.Client]:
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ColdError(
            f'no Dask scheduler answers at "{address}": {error}. '
            "Start one with `dask scheduler`, and pass its address as tcp://HOST:PORT."
        ) from None
    with client:
        yield client


def check_client(client: object) -> None:
    if not isinstance(client, distributed.Client) or client.asynchronous:
        raise InvalidArgumentError(
            f"client = {client!r} cannot run the blocks. "
            "Pass a distributed.Client that is not asynchronous."
        )


def thread_count(client: distributed.Client) -> int:
    with _explaining(client):
        return sum(client.nthreads().values())


def on_cluster(
    client: distributed.Client,
    work: Callable[[Pinned, Question, Part], Any],
    engine: Pinned,
    question: Question,
    blocks: Iterator[Part],
) -> Generator[tuple[Part, Any]]:
    """Yield each block with the result of `work`, once and in order."""
    name = f"cold-{secrets.token_hex(8)}"
    waiting: deque[tuple[Part, distributed.Future]] = deque()

    def oldest() -> tuple[Part, Any]:
        with _explaining(client):
            result = waiting[0][1].result()
        block, future = waiting.popleft()
        future.release()
        return block, result

    if not thread_count(client):
        announce(["The Dask cluster has no workers. The job waits for one."])
    try:
        with _explaining(client):
            client.register_plugin(_JobOnWorker(engine.for_workers(), question), name)
        for block in blocks:
            while len(waiting) >= _TASKS_PER_THREAD * max(1, thread_count(client)):
                yield oldest()
            with _explaining(client):
                # As bytes, or Dask would search the places for its own keys and tasks.
                task = client.submit(_cold_block, name, work, pickle.dumps(block), pure=False)
            waiting.append((block, task))
        while waiting:
            yield oldest()
    finally:
        with suppress(Exception):  # The cluster may be gone, and an error that says so under way.
            for _, future in waiting:
                future.release()
            if client.status == "running":
                client.unregister_worker_plugin(name)


class _JobOnWorker(distributed.WorkerPlugin):  # type: ignore[misc]
    """What all blocks share. Dask sends it to each worker once, also to one that joins later."""

    def __init__(self, engine: bytes, question: Question) -> None:
        self._engine: bytes | Pinned = engine
        self.question = question

    def setup(self, worker: distributed.Worker) -> None:
        self._lock, self._address = threading.Lock(), worker.address

    def engine(self) -> Pinned:
        """Open it in the first task, where it may take long, and an error reaches the client."""
        with self._lock:
            if isinstance(self._engine, bytes):
                try:
                    self._engine = pickle.loads(self._engine)
                except (FormatError, InputError) as error:
                    raise InputError(
                        f"the worker at {self._address} lacks the saved oracle that the job began "
                        f"with. Give each worker the same file at the same path. It says: {error}"
                    ) from None
            assert not isinstance(self._engine, bytes)
            return self._engine


def _cold_block(name: str, work: Callable[[Pinned, Question, Part], Any], block: bytes) -> Any:
    job = distributed.get_worker().plugins[name]
    assert isinstance(job, _JobOnWorker)
    return work(job.engine(), job.question, pickle.loads(block))


@contextmanager
def _explaining(client: distributed.Client) -> Iterator[None]:
    try:
        yield
    except distributed.KilledWorker as error:
        raise ColdError(
            "one block was running on several Dask workers when they died, and Dask gave it up. "
            "See their logs; they may need more memory, or fewer threads."
        ) from error
    except ColdError:
        raise
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise ColdError(
            f"the Dask cluster was lost, or cancelled the job ({error!r}). "
            "Check its scheduler, and try again."
        ) from error
