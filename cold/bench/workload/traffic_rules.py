"""A car's turn restrictions and barriers, read from an extract with none of the loader's code.

It knows a route only by its points, and takes only the rules that leave no doubt.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

Spot = tuple[int, int]
"""A longitude and a latitude, in 10^-7 degrees."""

_CAR = ("motorcar", "motor_vehicle", "vehicle")
_SOLID = {"bollard", "block", "jersey_barrier", "cycle_barrier", "wall", "fence", "chain", "stile"}


class TrafficRules:
    def __init__(self, file: Path) -> None:
        import osmium

        self.barriers: set[Spot] = set()
        self._turns: dict[tuple[Spot, ...], list[tuple[int, bool, list[Spot]]]] = defaultdict(list)
        """By their first two points: the relation, whether it is the only way, and all points."""

        spots, ways = {}, {}
        item: Any
        for item in osmium.FileProcessor(file):
            if item.is_node():
                spots[item.id] = item.location.x, item.location.y
                if len(item.tags) and _stops_cars(dict(item.tags)):
                    self.barriers.add(spots[item.id])
            elif item.is_way() and "highway" in item.tags:
                ways[item.id] = [spots.get(node.ref) for node in item.nodes]
            elif item.is_relation() and (kind := _kind_for_cars(dict(item.tags))):
                for points in _turns_of(item.members, spots, ways):
                    self._turns[tuple(points[:2])].append((item.id, kind == "only", points))

    @property
    def restriction_count(self) -> int:
        return len({turn[0] for turns in self._turns.values() for turn in turns})

    def broken_by(self, line: Sequence[Sequence[float]]) -> str | None:
        """The first rule that a route with these coordinates breaks."""
        route = [(round(lon * 1e7), round(lat * 1e7)) for lon, lat in line]
        for at in range(1, len(route) - 1):
            if route[at] in self.barriers and route[at - 1] != route[at + 1]:
                return f"the barrier at {tuple(line[at])}"
            for relation, is_only, points in self._turns.get((route[at - 1], route[at]), ()):
                taken = route[at - 1 : at - 1 + len(points)]
                if taken != points[: len(taken)] if is_only else taken == points:
                    return f"restriction {relation}"
        return None


def _stops_cars(tags: dict[str, str]) -> bool:
    if any(key.endswith(":conditional") for key in tags):
        return False
    access = next((tags[key] for key in (*_CAR, "access") if key in tags), None)
    is_solid = tags.get("barrier") in _SOLID and tags.get("bollard") != "rising"
    return access == "no" or (access is None and is_solid)


def _kind_for_cars(tags: dict[str, str]) -> str | None:
    if tags.get("type") != "restriction" or set(tags.get("except", "").split(";")) & set(_CAR):
        return None
    if "hour_on" in tags or "day_on" in tags or "restriction:conditional" in tags:
        return None
    written = tags.get("restriction:motorcar") or tags.get("restriction", "")
    kind = written.partition("_")[0]
    return kind if kind in ("no", "only") and not written.endswith("_on_red") else None


def _turns_of(members: Any, spots: dict[int, Spot], ways: dict[int, Any]) -> Iterator[list[Spot]]:
    """The points of a turn: the last before its via members, theirs, and the first after them."""
    roles: dict[str, list[Any]] = defaultdict(list)
    for member in members:
        is_node = member.type == "n"
        roles[member.role].append(
            [spots.get(member.ref)] if is_node else ways.get(member.ref, [None])
        )
    runs = [way[::step][-2:] for way in roles["from"] for step in (1, -1)]
    for via in roles["via"]:
        onward = [via] if len(via) == 1 else [via, via[::-1]]
        runs = [run + way[1:] for run in runs for way in onward if way[0] == run[-1]]
    for run in runs if roles["via"] else ():
        for way in (way[::step] for way in roles["to"] for step in (1, -1)):
            if way[0] == run[-1] and None not in (*run, *way[:2]):
                yield [*run, way[1]]
