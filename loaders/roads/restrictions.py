"""Restriction relations, as runs of pieces that no route may take."""

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum
from itertools import pairwise

from cold.loaders.context import counted
from cold.loaders.roads import conditions
from cold.loaders.roads.extract import RestrictionRelation
from cold.loaders.roads.junctions import Junctions, Run
from cold.loaders.roads.network import RoadNetwork
from cold.loaders.roads.patterns import Tags
from cold.loaders.roads.profile import Profile

_NAMED_AT_MOST = 3


class _Reason(Enum):
    """Why a restriction is not applied."""

    MISSING = "with a member that the extract lacks"
    MALFORMED = "with an unknown kind, or the wrong members"
    APART = "whose members do not meet end to end"
    CLOSED = "whose only turn is closed to this profile"
    CONDITIONAL = "whose condition does not hold at the profile's moment, or is not understood"


class _NotAppliedError(Exception):
    def __init__(self, reason: _Reason) -> None:
        self.reason = reason


def restricted_runs(
    network: RoadNetwork, junctions: Junctions, profile: Profile
) -> tuple[list[Run], int, list[str]]:
    """The runs that relations forbid, how many relations do, and a notice of those left out."""
    runs: list[Run] = []
    applied, left_out = 0, defaultdict(list)
    for relation in network.extract.restrictions.values():
        try:
            kind = _kind(relation.tags, profile)
            found = list(_forbidden(relation, kind, network, junctions)) if kind else []
        except _NotAppliedError as error:
            left_out[error.reason].append(relation.id)
        else:
            runs += found
            applied += bool(found)
    return runs, applied, [_notice(left_out)] if left_out else []


def _kind(given: Tags, profile: Profile) -> str | None:
    """Such as "no_left_turn"; None if the restriction is not for this profile."""
    modes, circumstances = profile.vehicle.modes, profile.circumstances
    excepted = {mode.strip() for mode in given.get("except", "").replace(",", ";").split(";")}
    if excepted.intersection(modes):
        return None
    keys = [f"restriction:{mode}" for mode in modes]
    keys += ["restriction"] * (profile.is_vehicle or given["type"] != "restriction")
    tags = circumstances.settled(given)
    kind = next((tags[key].strip() for key in keys if key in tags), None)
    if kind is None:
        if any(key + conditions.SUFFIX in tags for key in keys):
            raise _NotAppliedError(_Reason.CONDITIONAL)
        if profile.is_vehicle and not any(key.startswith("restriction") for key in tags):
            raise _NotAppliedError(_Reason.MALFORMED)
        return None
    if kind in ("none", "give_way", "stop") or kind.endswith("_on_red"):
        return None
    if not kind.startswith(("no_", "only_")):
        raise _NotAppliedError(_Reason.MALFORMED)
    if (times := _old_style_times(tags)) and circumstances.holds(times) is False:
        raise _NotAppliedError(_Reason.CONDITIONAL)
    return kind


def _old_style_times(tags: Tags) -> str:
    """`day_on=Monday`, `day_off=Friday`, `hour_on=07:00` and `hour_off=09:00` as a condition."""
    days, hours = (
        [tags.get(f"{unit}_{at}", "") for at in ("on", "off")] for unit in ("day", "hour")
    )
    spans = map("-".join, zip(*(times.split(";") for times in hours), strict=False))
    return f"{'-'.join(day[:2] for day in days) * all(days)} {','.join(spans) * all(hours)}".strip()


def _forbidden(
    relation: RestrictionRelation, kind: str, network: RoadNetwork, junctions: Junctions
) -> Iterator[Run]:
    def members(of_kind: str, role: str) -> list[int]:
        return [ref for k, ref, r in relation.members if (k, r) == (of_kind, role)]

    sources, targets = members("w", "from"), members("w", "to")
    via_ways, via_nodes = members("w", "via"), members("n", "via")
    if not (sources and targets and (via_ways or via_nodes)):
        raise _NotAppliedError(_Reason.MISSING)  # Some tools cut off the members outside.
    if (
        (len(sources) > 1 and kind != "no_entry")
        or (len(targets) > 1 and kind != "no_exit")
        or (len(via_nodes) > 1 and not via_ways)
    ):
        raise _NotAppliedError(_Reason.MALFORMED)
    ways = [way for way in (*sources, *targets) if way in network.extract.versions]
    for source in set(sources).intersection(ways):
        for target in set(targets).intersection(ways):
            if not all(way in network.extract.versions for way in via_ways):
                raise _NotAppliedError(_Reason.MISSING)
            run = _run(junctions, source, via_ways, via_nodes, target, kind.startswith("only_"))
            if run and kind.startswith("no_"):
                yield run
            elif run:
                yield from _departures(junctions, run)
    if set(sources).isdisjoint(ways) or set(targets).isdisjoint(ways):
        raise _NotAppliedError(_Reason.MISSING)


def _run(
    junctions: Junctions,
    source: int,
    via_ways: list[int],
    via_nodes: list[int],
    target: int,
    is_only: bool,
) -> Run | None:
    """The one way to take a restriction's members. None if nobody could, so that it is moot."""
    if not all(map(junctions.pieces_of, (source, *via_ways))):
        return None
    if not junctions.pieces_of(target):
        if is_only:
            raise _NotAppliedError(_Reason.CLOSED)
        return None
    if via_ways:
        middles = [
            (junctions.tail(c[0]), c, junctions.head(c[-1])) for c in _chains(junctions, via_ways)
        ]
    else:
        vertex = junctions.vertex_of(via_nodes[0])
        middles = [] if vertex is None else [(vertex, (), vertex)]
    drawn = [
        (first, *middle, last)
        for start, middle, end in middles
        for first in junctions.arriving(start, source)
        for last in junctions.leaving(end, target)
    ]
    begun = [run for run in drawn if all(map(junctions.is_open, run[:-1]))]
    runs = [run for run in begun if junctions.is_open(run[-1])]
    if not drawn or len(runs) > 1:
        raise _NotAppliedError(_Reason.APART)
    if is_only and begun and not runs:
        raise _NotAppliedError(_Reason.CLOSED)
    return runs[0] if runs else None


def _chains(junctions: Junctions, ways: list[int]) -> set[Run]:
    """The runs through all of `ways`, which may be listed in any order."""
    found: set[Run] = set()
    for first in range(len(ways)):
        for run in junctions.through(ways[first]):
            rest = ways[:first] + ways[first + 1 :]
            while rest:
                onward = ((way, more) for way in rest for more in junctions.through(way))
                here = junctions.head(run[-1])
                if not (step := next((o for o in onward if junctions.tail(o[1][0]) == here), None)):
                    break
                rest.remove(step[0])
                run += step[1]
            if not rest and all(junctions.head(a) == junctions.tail(b) for a, b in pairwise(run)):
                found.add(run)
    return found


def _departures(junctions: Junctions, run: Run) -> Iterator[Run]:
    """Each way of leaving `run` before its end."""
    for taken in range(1, len(run)):
        for step in filter(junctions.is_open, junctions.leaving(junctions.tail(run[taken]))):
            if not junctions.are_alike(step, run[taken]):
                yield *run[:taken], step


def _notice(left_out: dict[_Reason, list[int]]) -> str:
    def named(ids: list[int]) -> str:
        return ", ".join(map(str, ids[:_NAMED_AT_MOST])) + ", ..." * (len(ids) > _NAMED_AT_MOST)

    reasons = "; ".join(
        f"{len(ids):,} {reason.value} (relation{'s' * (len(ids) > 1)} {named(ids)})"
        for reason in _Reason
        if (ids := left_out.get(reason))
    )
    count = sum(map(len, left_out.values()))
    return (
        f"{counted(count, 'turn restriction')} cannot be applied: {reasons}. "
        "Routes may take those turns."
    )
