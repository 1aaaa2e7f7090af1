"""Files of pairs of vertices, read a part at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading
from cold.loaders.context import ReadContext, RowError
from cold.loaders.formats.dialect import Rows, find_layout, likeliest_delimiter
from cold.loaders.options import ReadOptions
from cold.loaders.targets import Guesses, column_ids
from cold.loaders.text.decoding import Text
from cold.loaders.text.splitting import batches
from cold.loaders.text.streams import open_stream
from cold.runtime.notices import option

_USAGE = "SOURCE,TARGET"


class PairRows(NamedTuple):
    """Some rows of the file, still as text, and the notices that have arisen since the last."""

    sources: Sequence[str]
    targets: Sequence[str]
    notices: tuple[str, ...]


def stream_pairs(
    source: object, options: ReadOptions, is_vertex: Callable[[str], bool]
) -> Iterator[PairRows]:
    """Read a path, "-" or an open file. `is_vertex` tells a header from a pair."""
    context = ReadContext(options)
    guesses = Guesses(context, is_vertex).expectation()

    def knows_header(row: list[str], below: Rows) -> bool:
        named = any(not any(is_vertex(row[c]) for c in ends) for ends in names.named_ends(row))
        return named or guesses.knows_header(row, below)

    expected = guesses._replace(knows_header=knows_header, choose_delimiter=likeliest_delimiter)
    with open_stream(source, context) as stream:
        text = Text(stream, context)
        if layout := find_layout(text, expected):
            first, second = _find_ends(layout.heading)
            for batch in batches(text, layout.shape):
                try:
                    ends = column_ids(batch, first), column_ids(batch, second)
                except RowError as error:
                    raise context.error(str(error), batch.lines[error.row]) from None
                yield PairRows(*ends, context.take_notices())
    yield PairRows((), (), context.take_notices())


def _find_ends(heading: Heading) -> Sequence[int]:
    if chosen := heading.chosen(range(2, 3), _USAGE):
        return chosen
    titles = heading.names or ()
    if len(found := names.named_ends(titles) or names.paired_ends(titles)) == 1:
        return found[0]
    left = [c for c in range(heading.width) if not names.is_index(heading.name(c))]
    if len(left := left or list(range(heading.width))) == 2:
        return left
    if len(left) < 2:
        raise heading.error(
            f"a pair needs two columns. Add one, or pass {option('delimiter', 'CHAR')}."
        )
    raise heading.error(
        f"it is not clear which of {heading.labels(left)} hold the pairs. Pass "
        f"{option('columns', _USAGE)}."
    )
