"""A graph from a file or from a Python object."""

from typing import Unpack

from cold.loaders.formats import read_stream
from cold.loaders.intake import Intake
from cold.loaders.objects import read_object
from cold.loaders.reading import Reading, ReadOptions
from cold.loaders.streams import is_file, open_stream
from cold.progress import Progress, silent


def read_graph(
    source: object, *, progress: Progress = silent, **options: Unpack[ReadOptions]
) -> Reading:
    """Read a path, "-" for standard input, an open file, or a graph that is a Python object.

    What the options leave open is detected. What cannot be is an InputError that names the
    line, the cause and the option that settles it.
    """
    intake = Intake(options, progress)
    if not is_file(source):
        return intake.reading(read_object(source, intake))
    with open_stream(source, intake) as stream:
        return intake.reading(read_stream(stream, intake))
