"""What an argument names: something stored, or a file."""

import dataclasses
import os
from collections.abc import Container
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from cold.cli.options import GraphFlags, SnapFlags, TargetFlags, refuse_given
from cold.cli.output import showing_progress
from cold.errors import UnknownGraphError
from cold.runtime.notices import announce

if TYPE_CHECKING:
    from cold.api.protocols import Oracle
    from cold.db.client.database import Database
    from cold.db.client.graph import StoredGraph
    from cold.graph.ids import IdType
    from cold.loaders.options import TargetRows
    from cold.loaders.points.reader import PointReader, SkippedPoint
    from cold.migrations.formats import Feature
    from cold.oracles.label.oracle import LabelOracle
    from cold.oracles.search.oracle import SearchOracle

_Oracle = TypeVar("_Oracle", "LabelOracle", "SearchOracle")


def names_a_file(argument: str) -> bool:
    """A word with no dot or slash is always a stored name, whatever lies in the working folder."""
    return argument == "-" or "/" in argument or ("." in argument and _exists(argument))


def stored_graph(db: "Database", argument: str) -> "StoredGraph":
    """The graph of that name, for a command that would take a file as well."""
    try:
        return db.graph(argument)
    except UnknownGraphError as error:
        if _exists(argument):
            raise UnknownGraphError(f"{error} For the file, write ./{argument}") from None
        if "." in argument:
            raise UnknownGraphError(f"{error} No file has that name either.") from None
        raise


def is_saved_oracle(file: str) -> bool:
    from cold.oracles.label.array_file import is_array_file

    return file != "-" and is_array_file(Path(file))


def open_saved(file: str, flags: GraphFlags) -> "LabelOracle":
    """Open a saved oracle. Of the options for reading, only the unit can apply."""
    from cold.oracles.label.oracle import LabelOracle

    refuse_given(file, dataclasses.replace(flags, unit=None))
    return LabelOracle(file, unit=flags.unit)


def read_oracle(kind: type[_Oracle], file: str, flags: GraphFlags, **options: Any) -> _Oracle:
    """An oracle in memory for a graph file, with progress and notices on the way."""
    with showing_progress() as progress:
        return kind(file, progress=progress, **flags.options(), **options)


def has_feature(stored: "StoredGraph", feature: "Feature") -> bool:
    return stored._runner.read(lambda _, call: call.variant.format.has(feature))


def point_reader(
    oracle: "StoredGraph | LabelOracle | SearchOracle",
    flags: SnapFlags,
    id_type: "IdType | None" = None,
    left_out: "list[SkippedPoint] | None" = None,
    **rules: bool,
) -> "PointReader | None":
    """What snaps a file's points to the oracle's graph, if that has coordinates.

    `id_type` is given where the points become the targets of a set that cannot keep names.
    """
    from cold.graph.ids import as_id
    from cold.loaders.points.reader import PointReader

    if not oracle._has_coordinates():
        return None
    fits = None if id_type is None else lambda text: as_id(text, id_type) is not None
    return PointReader(flags.snap_on(oracle), fits_id=fits, left_out=left_out, **rules)


def read_places(
    file: str,
    oracle: "Oracle",
    flags: TargetFlags,
    points: "PointReader | None",
    members: Container[str] | None = None,
) -> "TargetRows":
    """A file of places in the oracle's graph.

    Given a set's `members`, the file may list just their ids or names, and none is a header.
    """
    from cold.loaders import read_targets

    def is_vertex(text: str) -> bool:
        return text in oracle or text in (members or ())

    rows = read_targets(
        file,
        is_vertex=is_vertex,
        ids_suffice=members is not None,
        points=points,
        **dataclasses.asdict(flags),
    )
    announce(rows.notices)
    return rows


def _exists(argument: str) -> bool:
    return os.access(argument, os.F_OK)  # unlike Path.exists, it takes a name of any length
