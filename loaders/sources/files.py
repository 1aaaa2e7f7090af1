"""A graph from a file or from a Python object."""

from typing import Unpack

from cold.errors import InvalidArgumentError
from cold.loaders.context import ReadContext
from cold.loaders.formats import read_stream
from cold.loaders.options import ReadOptions, ReadResult
from cold.loaders.restrictions import with_restrictions
from cold.loaders.sources.locating import located
from cold.loaders.sources.objects import read_object
from cold.loaders.sources.speeds import read_speeds
from cold.loaders.text.streams import is_file, open_stream
from cold.runtime.notices import option
from cold.runtime.progress import Progress, silent


def read_graph(
    source: object, *, progress: Progress = silent, **options: Unpack[ReadOptions]
) -> ReadResult:
    """Read a path, "-" for standard input, an open file, or a graph that is a Python object.

    What the options leave open is detected. What cannot be is an InputError that names the
    line, the cause and the option that settles it.
    """
    context = ReadContext(options, progress)
    if options.get("restrictions_sql") is not None:
        raise InvalidArgumentError(
            f"{option('restrictions-sql')} is asked together with {option('edges-sql')}. For edges "
            f"from elsewhere, pass {option('restrictions', 'FILE')}."
        )
    if (speeds := options.get("speeds")) is not None:
        context.speeds = read_speeds(speeds, context)
    if is_file(source):
        with open_stream(source, context) as stream:
            edges = read_stream(stream, context)
    else:
        edges = read_object(source, context)
    reading, restrictions = located(edges, context), options.get("restrictions")
    return reading if restrictions is None else with_restrictions(reading, restrictions, progress)
