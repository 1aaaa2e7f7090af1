"""`cold targets track` and `untrack`: a target set that mirrors a table."""

import dataclasses
from typing import TYPE_CHECKING, Annotated

from cold.cli.options import (
    DsnOption,
    GraphName,
    OutputOption,
    SnapFlags,
    argument,
    connect,
    flag,
    option,
)
from cold.cli.output import counted, print_record, tell

if TYPE_CHECKING:
    from cold.db.client.info import TargetSetInfo

_SetName = Annotated[str, argument("SET", "The target set's name.")]


def track(
    graph: GraphName,
    name: _SetName,
    table: Annotated[str, argument("TABLE", "A table, named as in SQL.")],
    id: Annotated[str, option("COLUMN", "The targets' ids.")] = "id",
    vertex: Annotated[str | None, option("COLUMN", "Their vertices.")] = None,
    lon: Annotated[str | None, option("COLUMN", "Their longitudes, in place of --vertex.")] = None,
    lat: Annotated[str | None, option("COLUMN", "Their latitudes.")] = None,
    names: Annotated[str | None, option("COLUMN", "Their names.")] = None,
    where: Annotated[
        str | None, option("CONDITION", "Take only the rows that pass this condition in SQL.")
    ] = None,
    moving: Annotated[
        bool, flag("--moving/--no-moving", "--no-moving allows rknn, but writers take turns.")
    ] = True,
    inbound: Annotated[
        bool, flag("--inbound", "Measure the other way: knn finds who reaches a source soonest.")
    ] = False,
    kmax: Annotated[int, option("N", "The largest k of reverse queries.")] = 16,
    farthest: Annotated[
        bool | None, flag("--farthest/--no-farthest", "Prepare for rkfn, with --no-moving.")
    ] = None,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    snapping: SnapFlags,
) -> None:
    """Create or replace a target set that mirrors a table.

    Triggers change the set in the transaction that writes to the table. A row that cannot be
    placed is left out and counted.

    Examples:
      cold targets track roads vans van --lon lon --lat lat --where "status = 'free'" --inbound
      cold targets track friends online account --vertex id --where is_online
      cold targets track roads clinics clinic --lon lon --lat lat --names title
    """
    with connect(dsn) as db:
        made = db.graph(graph).track(
            name,
            table,
            id=id,
            vertex=vertex,
            lon=lon,
            lat=lat,
            names=names,
            where=where,
            moving=moving,
            inbound=inbound,
            kmax=kmax,
            farthest=farthest,
            max_metres=snapping.max_snap,
            islands=snapping.islands,
            motorways=not snapping.no_motorways,
        )
        info = made.info()
    summary = f'Target set "{name}" tracks {table}, and has {counted(info.size, "target")}.'
    print_record(dataclasses.asdict(info), [summary], output)


def untrack(graph: GraphName, name: _SetName, dsn: DsnOption = None) -> None:
    """Take a set's triggers off its table. The set keeps its targets.

    Example:
      cold targets untrack roads vans
    """
    with connect(dsn) as db:
        db.graph(graph).untrack(name)
    tell(f'Target set "{name}" no longer tracks a table.')


def findings(sets: "tuple[TargetSetInfo, ...]") -> dict[str, str]:
    """The tracked sets among these in words, by topic."""
    from cold.db.tracking.health import worded

    tracked = {one.name: one.tracking for one in sets if one.tracking}
    topics = {
        "tracking": ", ".join(f'{one.table} as "{name}"' for name, one in tracked.items()),
        "left out": ", ".join(
            f'{worded(one.reasons)} of "{name}"' for name, one in tracked.items() if one.left_out
        ),
        "tracking problem": " ".join(one.problem for one in tracked.values() if one.problem),
    }
    return {topic: finding for topic, finding in topics.items() if finding}
