"""`cold targets`: the target sets of a stored graph."""

import sys
from operator import attrgetter
from typing import TYPE_CHECKING, Annotated, cast

from cold.cli import tracking
from cold.cli.graphs import set_record
from cold.cli.inputs import point_reader, read_places
from cold.cli.naming import FileTargets, NamesFlag, Naming, keeps_names, stored_naming, wants_names
from cold.cli.options import (
    DsnOption,
    GraphName,
    OutputOption,
    SnapFlags,
    TargetFlags,
    argument,
    connect,
    flag,
    option,
)
from cold.cli.output import (
    Output,
    counted,
    ids_may_be_coordinates,
    notify,
    print_record,
    print_rows,
    showing_progress,
    tell,
)
from cold.cli.removing import targets_meant
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.api.protocols import TargetSet
    from cold.db.client.graph import StoredGraph
    from cold.graph.ids import IdType

_SetName = Annotated[str, argument("SET", "The target set's name.")]
_SkipFar = Annotated[
    bool, flag("--skip-missing", "Leave out and count rows with no point near a road.")
]
_File = Annotated[str, argument("FILE", "One target in each row, or - for standard input.")]


def set_(
    graph: GraphName,
    name: _SetName,
    file: _File,
    kmax: Annotated[int, option("N", "The largest k of reverse queries.")] = 16,
    farthest: Annotated[
        bool | None,
        flag("--farthest/--no-farthest", "Prepare for rkfn. Default: up to 4,000 targets."),
    ] = None,
    precompute: Annotated[
        bool, flag("--precompute", "Store each vertex's nearest targets, for a quicker knn.")
    ] = False,
    inbound: Annotated[
        bool, flag("--inbound", "Measure the other way: knn finds who reaches a source soonest.")
    ] = False,
    moving: Annotated[
        bool, flag("--moving", "For targets that change all the time. It takes no reverse query.")
    ] = False,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    reading: TargetFlags,
    snapping: SnapFlags,
    skip_missing: _SkipFar = False,
) -> None:
    """Create or replace a target set.

    The file has a column of vertices, or the columns vertex and id, or edge, fraction and id for
    places on edges, or lon, lat and perhaps id for points. It may also be a layer of points, such
    as GeoJSON. A column called name gives the targets their names.

    Examples:
      cold targets set roads shops shops.csv
      cold targets set roads shops shops.csv --kmax 4 --columns node,shop_id
      cold targets set roads ambulances stations.csv --inbound
      cold targets set roads vans vans.csv --moving
    """
    with connect(dsn) as db, showing_progress() as progress:
        stored = db.graph(graph)
        rows = _read(file, stored, reading, snapping, skip_missing)
        if not rows.places and name in stored.target_sets() and len(stored.targets(name)):
            raise InvalidArgumentError(
                f'target set "{name}" would be emptied. Check the file, or drop the set first.'
            )
        made = stored.set_targets(
            name,
            rows.places,
            kmax,
            ids=rows.ids,
            names=rows.names,
            farthest=farthest,
            precompute=precompute,
            inbound=inbound,
            moving=moving,
            progress=progress,
        ).info()
    rkfn = "" if made.farthest or moving else "; rkfn needs --farthest"
    size = counted(made.size, "target")
    kind = "moving" if moving else f"with kmax {kmax}"
    summary = f'Target set "{name}" has {size}, {kind}{", inbound" * inbound}{rkfn}.'
    print_record(set_record(made), [summary], output)


def add(
    graph: GraphName,
    name: _SetName,
    file: _File,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    reading: TargetFlags,
    snapping: SnapFlags,
    skip_missing: _SkipFar = False,
) -> None:
    """Add targets to a set, or move or rename those whose id is in it.

    Example:
      cold targets add roads shops opened.csv
    """
    with connect(dsn) as db:
        stored = db.graph(graph)
        targets, known = stored.targets(name), stored_naming(stored, name)
        rows = _read(file, stored, reading, snapping, skip_missing, known)
        changed = targets.add(rows.places, ids=rows.ids, names=rows.names)
        _print_change("Added or moved", changed, targets, output)


def remove(
    graph: GraphName,
    name: _SetName,
    file: _File,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    reading: TargetFlags,
) -> None:
    """Remove targets from a set. The file lists their ids or names, or is one that added them.

    If its only column is called name, each row removes all targets of that name.

    Example:
      cold targets remove roads shops closed.csv
    """
    with connect(dsn) as db:
        stored = db.graph(graph)
        members, naming = stored.members(name), stored_naming(stored, name)
        texts = {*map(str, members), *naming.own_ids.values(), *naming.names.values()}
        anywhere = point_reader(
            stored, SnapFlags(islands=True), _needed_type(stored), numbers_rows=False
        )
        rows = read_places(file, stored, reading, anywhere, texts)
        targets = stored.targets(name)
        removed = targets.remove(targets_meant(rows, members, naming, _id_type(stored)))
        _print_change("Removed", removed, targets, output)


def list_(
    graph: GraphName,
    name: Annotated[str | None, argument("SET", "Show this set's targets.")] = None,
    kinds: Annotated[
        bool, flag("--kinds", "Add precompute, inbound and moving, which a terminal always shows.")
    ] = False,
    names: NamesFlag = None,
    dsn: DsnOption = None,
    output: OutputOption = None,
) -> None:
    """List a graph's target sets, or the targets in one.

    Examples:
      cold targets list roads
      cold targets list roads --kinds --output csv
      cold targets list roads shops --names
    """
    from cold.graph.places import OnEdge

    if kinds and name is not None:
        raise InvalidArgumentError("--kinds is for the list of sets. Leave it out, or SET.")
    if names and name is None:
        raise InvalidArgumentError("--names is for the targets of one set. Pass SET too.")
    with connect(dsn) as db:
        stored = db.graph(graph)
        if name is None:
            columns = ["name", "size", "kmax", "farthest"]
            if kinds or (output in (None, Output.TABLE) and sys.stdout.isatty()):
                columns += ["precompute", "inbound", "moving"]
            sets = stored.info().target_sets
            print_rows(columns, map(attrgetter(*columns), sets), output)
            for topic, finding in tracking.findings(sets).items():
                notify(f"{topic.capitalize()}: {finding}")
            return
        members, naming = stored.members(name), stored_naming(stored, name, bool(names))
        ids_may_be_coordinates.set(stored.info().coordinates)
    rows: list[tuple[object, ...]]
    members = dict(naming.in_order(members))
    columns, rows = ["id", "vertex"], list(members.items())
    if any(isinstance(place, OnEdge) for place in members.values()):
        columns += "edge", "fraction"
        rows = [
            (target, None, *place) if isinstance(place, OnEdge) else (target, place, None, None)
            for target, place in members.items()
        ]
    print_rows(*naming.table(columns, rows, wants_names(names, output)), output)


def drop(graph: GraphName, name: _SetName, dsn: DsnOption = None) -> None:
    """Delete a target set.

    Example:
      cold targets drop roads shops
    """
    with connect(dsn) as db:
        db.graph(graph).drop_targets(name)
    tell(f'Dropped target set "{name}".')


def _read(
    file: str,
    stored: "StoredGraph",
    reading: TargetFlags,
    snapping: SnapFlags,
    skips: bool,
    known: Naming | None = None,
) -> FileTargets:
    """A file's targets for a new set, or for adding to the one whose naming is `known`."""
    id_type, needed = _id_type(stored), _needed_type(stored)
    points = point_reader(stored, snapping, needed, skips=skips, numbers_rows=known is None)
    rows = read_places(file, stored, reading, points)
    leaves_names = needed and reading.name_column is None and any(rows.names or ())
    given = FileTargets.of(rows._replace(names=None) if leaves_names else rows, id_type, known)
    if needed and given.unfit is not None:
        raise InvalidArgumentError(
            f'ids such as "{given.unfit}" are not {id_type}, as the graph\'s are, so they would '
            f'become names, which the older format of graph "{stored.name}" does not keep. '
            f"Run cold upgrade, or pass {id_type} ids."
        )
    if leaves_names:
        notify(f'The names were left out: graph "{stored.name}" needs cold upgrade to keep them.')
    given.announce(id_type, is_stored=True)
    return given


def _needed_type(stored: "StoredGraph") -> "IdType | None":
    """The type that a file's ids must have, if the graph's format is too old for names."""
    return None if keeps_names(stored) else _id_type(stored)


def _id_type(stored: "StoredGraph") -> "IdType":
    return cast("IdType", stored.info().id_type)


def _print_change(verb: str, changed: int, targets: "TargetSet", output: Output | None) -> None:
    name, size = targets.name, len(targets)
    summary = f'{verb} {counted(changed, "target")}; "{name}" now has {size:,}.'
    print_record({"name": name, "changed": changed, "size": size}, [summary], output)
