"""A job: check every place first, and then answer block after block, in order."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, Any

from cold.api.batches import has_edge_places
from cold.bulk.pinned import Pinned, pinning
from cold.bulk.places import Part, Spool, in_parts, spooled
from cold.bulk.questions import Question
from cold.bulk.rows import CsvText, RowArrays, RowTypes
from cold.graph.ids import unknown_vertex
from cold.graph.places import OnEdge, unknown_edge
from cold.runtime.notices import announce
from cold.runtime.progress import Progress, silent

if TYPE_CHECKING:
    from distributed import Client

Work = Callable[[Pinned, Question, Part], Any]

_BLOCKS_PER_THREAD = 4


class BulkJob:
    """A question about known places, on a pinned engine. Its rows can be had in either form."""

    def __init__(
        self,
        engine: Pinned,
        question: Question,
        parts: Spool,
        types: RowTypes,
        client: "Client | None",
        progress: Progress,
        cleanup: ExitStack,
    ) -> None:
        self._engine, self._question, self._parts = engine, question, parts
        self._client, self._progress, self._cleanup = client, progress, cleanup
        self.types = types

    def rows(self) -> Iterator[RowArrays]:
        for block, answer in self._results(_answer):
            yield from self._question.rows(block, answer)
            del answer  # before the next is made

    def csv(self) -> Iterator[CsvText]:
        """Writing CSV is more work than most answers, so workers do that too."""
        if self._client is None:
            return (text for rows in self.rows() for text in rows.csv())
        return (text for _, texts in self._results(_answer_as_csv) for text in texts)

    def _results(self, work: Work) -> Iterator[tuple[Part, Any]]:
        engine, question, total = self._engine, self._question, self._parts.size
        size = question.block_size(engine, total, self._client is not None)
        results: Generator[tuple[Part, Any]]
        if self._client is None:
            results = ((block, work(engine, question, block)) for block in self._blocks(size))
        else:
            from cold.bulk.cluster import on_cluster, thread_count

            share = math.ceil(total / (_BLOCKS_PER_THREAD * max(1, thread_count(self._client))))
            blocks = self._blocks(min(size, share))
            results = on_cluster(self._client, work, engine, question, blocks)
        self._cleanup.enter_context(closing(results))
        self._progress("answering", done := 0, total)
        for result in results:
            yield result
            self._progress("answering", done := done + len(result[0][0]), total)
            del result

    def _blocks(self, size: int) -> Iterator[Part]:
        return (block for part in self._parts for block in in_parts(part, max(1, size)))


@contextmanager
def bulk_job(
    owner: object,
    question: Question,
    parts: Iterable[Part],
    skip: bool,
    client: "Client | None" = None,
    progress: Progress = silent,
    names: bool | None = False,
) -> Iterator[BulkJob]:
    """Read all of `parts`, pin the oracle or the target set `owner`, and check the places.

    With `skip`, a notice counts those that are unknown, and otherwise the first is an error.
    With `names`, rows have those of their sources and targets; with None, of each that has any.
    """
    with ExitStack() as cleanup:
        progress("reading the places", 0, None)
        with spooled(parts) as given:
            engine = cleanup.enter_context(pinning(owner, for_workers=client is not None))
            check = _Check(engine, question, skip)
            integer_targets = question.prepare(engine, check.known_only)
            known = cleanup.enter_context(spooled(check.all_of(given, progress)))
        if check.skipped:
            among = f"{check.seen:,} {question.noun}{'s' * (check.seen != 1)}"
            announce([f"Skipped {check.skipped:,} of {among}: not in the graph."])
        if integer_targets is None:
            integer_targets = check.are_integers(side=1)
        named = check.has_names[0], check.has_names[1] or question.has_target_names
        question.with_names = named if names is None else (names, names)
        types = _row_types(question, check.are_integers(side=0), integer_targets)
        yield BulkJob(engine, question, known, types, client, progress, cleanup)


def _row_types(question: Question, *are_integers: bool) -> RowTypes:
    ends: dict[str, bool] = {}
    sides = zip(("source", "target"), are_integers, question.with_names, strict=True)
    for side, is_integer, has_names in sides:
        ends |= {side: is_integer} | ({f"{side}_name": False} if has_names else {})
    lengths = {"length": question.whole_lengths} if question.with_length else {}
    return RowTypes(ends, {"distance": question.whole} | lengths)


class _Check:
    """Finds the unknown places, and learns from the others which types the columns need."""

    def __init__(self, engine: Pinned, question: Question, skip: bool) -> None:
        self._engine, self._question, self._skip = engine, question, skip
        self._integers: dict[int, bool] = {}
        self.seen = self.skipped = 0
        self.has_names = [False, False]

    def all_of(self, given: Spool, progress: Progress) -> Iterator[Part]:
        done = 0
        for part in given:
            progress("checking the places", done, given.size)
            done += len(part[0])
            known = self.known_only(part)
            for at, side in enumerate(known if known[0] else ()):
                is_integer = side.shown_ids().dtype != object
                self._integers[at] = self._integers.get(at, True) and is_integer
                self.has_names[at] |= side.has_names
            yield known

    def known_only(self, given: Part) -> Part:
        part = [side.typed(self._engine.id_type) for side in given]
        ends = [self._engine.known(side.places) for side in part]
        known = ends[0] & ends[-1]
        if not self._skip and not known.all():
            first = int(known.argmin())
            place = part[-1 if ends[0][first] else 0].places[first]
            raise unknown_edge(place.edge) if isinstance(place, OnEdge) else unknown_vertex(place)
        self.seen, self.skipped = self.seen + len(known), self.skipped + int((~known).sum())
        if any(has_edge_places(side.places) for side in part):
            self._question.whole = self._question.whole_lengths = False
        return tuple(side.kept(known) for side in part)

    def are_integers(self, side: int) -> bool:
        return self._integers.get(side, self._engine.id_type == "bigint")


def _answer(engine: Pinned, question: Question, block: Part) -> Any:
    return question.answer(engine, block)


def _answer_as_csv(engine: Pinned, question: Question, block: Part) -> list[CsvText]:
    answer = question.answer(engine, block)
    return [text for rows in question.rows(block, answer) for text in rows.csv()]
