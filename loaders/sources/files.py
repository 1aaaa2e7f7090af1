"""A graph from a file or from a Python object."""

from typing import Unpack

from cold.loaders.context import ReadContext
from cold.loaders.formats import read_stream
from cold.loaders.options import ReadOptions, ReadResult
from cold.loaders.sources.locating import located
from cold.loaders.sources.objects import read_object
from cold.loaders.text.streams import is_file, open_stream
from cold.runtime.progress import Progress, silent


def read_graph(
    source: object, *, progress: Progress = silent, **options: Unpack[ReadOptions]
) -> ReadResult:
    """Read a path, "-" for standard input, an open file, or a graph that is a Python object.

    What the options leave open is detected. What cannot be is an InputError that names the
    line, the cause and the option that settles it.
    """
    context = ReadContext(options, progress)
    if not is_file(source):
        return located(read_object(source, context), context)
    with open_stream(source, context) as stream:
        edges = read_stream(stream, context)
    return located(edges, context)
