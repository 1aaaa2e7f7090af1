"""`cold targets`: the target sets of a stored graph."""

import dataclasses
from typing import Annotated

import typer

from cold.cli.inputs import read_places
from cold.cli.options import DsnOption, GraphName, OutputOption, TargetFlags, connect
from cold.cli.output import print_record, print_rows, showing_progress, tell
from cold.errors import InvalidArgumentError

_SetName = Annotated[str, typer.Argument(metavar="SET", help="The target set's name.")]
_File = Annotated[str, typer.Argument(help="One target in each row, or - for standard input.")]


def set_(
    graph: GraphName,
    name: _SetName,
    file: _File,
    kmax: Annotated[int, typer.Option(help="The largest k of reverse queries.")] = 16,
    farthest: Annotated[
        bool | None,
        typer.Option(
            "--farthest/--no-farthest", help="Prepare for rkfn. Default: up to 4,000 targets."
        ),
    ] = None,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    reading: TargetFlags,
) -> None:
    """Create or replace a target set."""
    with connect(dsn) as db, showing_progress() as progress:
        stored = db.graph(graph)
        rows = read_places(file, stored, reading)
        made = stored.set_targets(
            name, rows.places, kmax, ids=rows.ids, farthest=farthest, progress=progress
        ).info()
    rkfn = "" if made.farthest else "; rkfn needs --farthest"
    summary = f'Target set "{name}" has {_count(made.size)}, with kmax {kmax}{rkfn}.'
    print_record(dataclasses.asdict(made), [summary], output)


def add(
    graph: GraphName,
    name: _SetName,
    file: _File,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    reading: TargetFlags,
) -> None:
    """Add targets to a set, or move those whose id is in it."""
    with connect(dsn) as db:
        stored = db.graph(graph)
        targets, rows = stored.targets(name), read_places(file, stored, reading)
        changed, size = targets.add(rows.places, ids=rows.ids), len(targets)
    summary = f'Added or moved {_count(changed)}; "{name}" now has {size:,}.'
    print_record({"name": name, "changed": changed, "size": size}, [summary], output)


def remove(
    graph: GraphName,
    name: _SetName,
    file: _File,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    reading: TargetFlags,
) -> None:
    """Remove targets from a set. The file lists their ids, or is one that added them."""
    from cold.graph.places import OnEdge

    with connect(dsn) as db:
        stored = db.graph(graph)
        members = set(map(str, stored.members(name)))
        rows = read_places(file, stored, reading, also_known=members)
        ids = rows.ids or [str(place) for place in rows.places if not isinstance(place, OnEdge)]
        if len(ids) != len(rows.places):
            raise InvalidArgumentError("targets are removed by id. Pass a file that has their ids.")
        targets = stored.targets(name)
        changed, size = targets.remove(ids), len(targets)
    if absent := len(set(ids)) - changed:
        tell(f"notice: {absent:,} of the ids were not in the set.")
    summary = f'Removed {_count(changed)}; "{name}" now has {size:,}.'
    print_record({"name": name, "changed": changed, "size": size}, [summary], output)


def list_(
    graph: GraphName,
    name: Annotated[
        str | None, typer.Argument(metavar="[SET]", help="Show this set's targets.")
    ] = None,
    dsn: DsnOption = None,
    output: OutputOption = None,
) -> None:
    """List a graph's target sets, or the targets in one."""
    from cold.graph.places import OnEdge

    with connect(dsn) as db:
        stored = db.graph(graph)
        if name is None:
            sets = map(dataclasses.astuple, stored.info().target_sets)
            print_rows(["name", "size", "kmax", "farthest"], sets, output)
            return
        members = stored.members(name)
    if any(isinstance(place, OnEdge) for place in members.values()):
        rows = [
            (i, None, *p) if isinstance(p, OnEdge) else (i, p, None, None)
            for i, p in members.items()
        ]
        print_rows(["id", "vertex", "edge", "fraction"], rows, output)
    else:
        print_rows(["id", "vertex"], members.items(), output)


def drop(graph: GraphName, name: _SetName, dsn: DsnOption = None) -> None:
    """Delete a target set."""
    with connect(dsn) as db:
        db.graph(graph).drop_targets(name)
    tell(f'Dropped target set "{name}".')


def _count(targets: int) -> str:
    return f"{targets:,} target{'s' * (targets != 1)}"
