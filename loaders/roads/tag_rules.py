"""What a profile makes of the tags of one way or one node."""

import re
from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import cache
from typing import NamedTuple

from cold.geo.geometry import LineKind
from cold.loaders.roads import conditions, measures
from cold.loaders.roads.patterns import Patterns, Tags
from cold.loaders.roads.profile import Profile, numbers_for

_DIRECTIONS = ("forward", "backward")
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}
_NUMBERED_ZONE = re.compile(r"(?:zone:?)?(\d+)")


class _Limit(NamedTuple):
    size: str
    parse: Callable[[str], float | None]
    needs_room: bool = False
    """Whether a vehicle of just that size is too large."""


_LIMITS = {
    **dict.fromkeys(("maxheight", "maxheight:physical"), _Limit("height", measures.metres)),
    **dict.fromkeys(("maxwidth", "maxwidth:physical"), _Limit("width", measures.metres)),
    **dict.fromkeys(("width", "est_width"), _Limit("width", measures.metres, needs_room=True)),
    **dict.fromkeys(("maxweight", "maxweightrating"), _Limit("weight", measures.tonnes)),
    "maxlength": _Limit("length", measures.metres),
    "maxaxleload": _Limit("axle_load", measures.tonnes),
}


class Entry(IntEnum):
    """Who may pass. Of two rules, the greater holds."""

    OPEN = 0
    VISITORS = 1
    CLOSED = 2


class TaggedWay(NamedTuple):
    speeds: tuple[float, float]
    """In km/h, along the way and against it; 0 where that is not allowed."""

    visitors_only: bool
    is_ferry: bool
    duration: float
    """A ferry's seconds from end to end, or 0."""

    kind: LineKind


class TaggedNode(NamedTuple):
    entry: Entry
    delays: tuple[float, float]
    """In seconds, along its way and against it."""


class _Sign(NamedTuple):
    """The access tag that counts."""

    values: frozenset[str] = frozenset()
    is_own: bool = False
    """Whether it names a mode, as `access` does not."""


class TagRules:
    """Applies a profile. `may_push` lets riders walk where they may not ride."""

    def __init__(self, profile: Profile, may_push: bool = True) -> None:
        self.profile, self._may_push = profile, may_push and profile.pushing.speed > 0
        self._modes = modes = profile.vehicle.modes
        self._speed_keys = [
            key.replace("{mode}", mode)
            for key in profile.maxspeed.keys
            for mode in (modes if "{mode}" in key else modes[:1])
        ]
        sizes = profile.circumstances.sizes
        self._limits = {key: limit for key, limit in _LIMITS.items() if limit.size in sizes}
        sections = profile.ways, profile.oneway, profile.pushing, profile.snapping
        keys = {*profile.road_keys, *profile.top_speeds, *self._speed_keys, *self._limits, *modes}
        keys |= {"access", "oneway", "duration", "incline", *_keys_of(sections)}
        keys |= {*self.node_keys, "barrier", "direction", "traffic_signals"}
        self._stems = {key.partition(":")[0] for key in keys}
        settled = profile.circumstances.settled
        self._way_with = cache(lambda read: self._way(settled(dict(read))))
        self._node_with = cache(lambda read: self._node(settled(dict(read))))

    @property
    def node_keys(self) -> set[str]:
        """A node with none of these tags is like any other."""
        keys = {*self.profile.delays, *_keys_of([self.profile.barriers])}
        if self.profile.barriers.access_tags:
            signs = {"access", *self._modes, *self._limits}
            keys |= signs | {key + conditions.SUFFIX for key in signs}
        return keys

    def way(self, tags: Tags) -> TaggedWay:
        return self._way_with(self._read(tags))

    def node(self, tags: Tags) -> TaggedNode:
        return self._node_with(self._read(tags))

    def _read(self, tags: Tags) -> tuple[tuple[str, str], ...]:
        """Most objects differ only in tags that no rule reads, so answers can be reused."""
        return tuple(tag for tag in tags.items() if tag[0].partition(":")[0] in self._stems)

    def _node(self, tags: Tags) -> TaggedNode:
        rules = self.profile.barriers
        sign, entry = _Sign(), Entry.OPEN
        if rules.access_tags:
            sign = _Sign() if rules.ignore_access.match(tags) else self._sign(tags, "")
            # A node's plain `width` is that of a bollard or a sign as often as that of the gap.
            entry = max(self._entry(sign), self._fit({**tags, "width": ""}, ""))
        is_shut = rules.closed_unless_permitted.match(tags) and not rules.passable.match(tags)
        if rules.closed.match(tags) or (is_shut and not sign.values):
            entry = Entry.CLOSED
        if sign.values:  # A gate that says who may pass is taken to open for them.
            tags = {**tags, "barrier": ""}
        delay = max(numbers_for(self.profile.delays, tags), default=0)
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        return TaggedNode(entry, (delay * (facing != "backward"), delay * (facing != "forward")))

    def _way(self, tags: Tags) -> TaggedWay:
        profile, allowed = self.profile, self._directions(tags)
        ways = [self._going(tags, *way) for way in zip(_DIRECTIONS, allowed, strict=True)]
        open_ways = [entry for speed, entry in ways if speed]
        is_for_visitors = Entry.OPEN not in open_ways or profile.ways.visitors.match(tags)
        # An edge is for visitors or for all. If it is for all one way, the visitors' way closes.
        along, back = (speed * (is_for_visitors or entry is Entry.OPEN) for speed, entry in ways)
        is_ferry = bool(numbers_for(profile.ferries, tags))
        is_ferry |= bool(numbers_for(profile.ferries_if_permitted, tags)) and "highway" not in tags
        kind = LineKind.MOTORWAY if profile.snapping.motorways.match(tags) else LineKind.STREET
        if is_ferry or profile.snapping.never.match(tags):
            kind = LineKind.NO_STOPPING
        duration = is_ferry and measures.seconds(tags.get("duration", ""))
        return TaggedWay((along, back), is_for_visitors, is_ferry, duration or 0, kind)

    def _going(self, tags: Tags, direction: str, is_allowed: bool) -> tuple[float, Entry]:
        """The speed in one direction, which `is_allowed` by one-way rules or not, and for whom."""
        profile, sign = self.profile, self._sign(tags, direction)
        slow = [speed for value, speed in profile.access.slow.items() if value in sign.values]
        if slow and self._usual_speed(tags, is_permitted=True):
            speed, entry = min(slow), Entry.OPEN
        else:
            entry = max(self._entry(sign), self._fit(tags, direction))
            permits = not sign.values.isdisjoint(profile.access.permits)
            is_permitted = (permits and sign.is_own) or profile.ways.permitted.match(tags)
            is_shut = not is_permitted and profile.ways.closed_unless_permitted.match(tags)
            if entry is Entry.CLOSED or is_shut or profile.ways.closed.match(tags):
                return 0, Entry.CLOSED
            is_permitted |= permits and profile.access.plain_tag_permits
            speed = self._limited(self._usual_speed(tags, is_permitted), tags, direction)
        if not (speed and is_allowed):
            speed = profile.pushing.speed * self._is_pushed(tags, is_road=speed > 0)
        top = profile.vehicle.top_speed or speed
        return min(speed, top, *numbers_for(profile.top_speeds, tags)), entry

    def _sign(self, tags: Tags, direction: str) -> _Sign:
        for key in (*self._modes, "access"):
            if written := tags.get(f"{key}:{direction}", tags.get(key)):
                values = written.split(";")
                trimmed = filter(None, map(str.strip, values))
                return _Sign(
                    frozenset(trimmed if self.profile.access.trim else values), key != "access"
                )
        return _Sign()

    def _entry(self, sign: _Sign) -> Entry:
        """Of a list of values, the most generous counts. One that is not known opens."""
        if not sign.values:
            return Entry.OPEN
        if not (left := sign.values.difference(self.profile.access.closed)):
            return Entry.CLOSED
        return Entry.VISITORS if left.issubset(self.profile.access.visitors) else Entry.OPEN

    def _fit(self, tags: Tags, direction: str) -> Entry:
        """Whether the vehicle is small and light enough, and can take the slope."""
        entry, steepest = Entry.OPEN, self.profile.vehicle.incline
        if steepest and (measures.percent(tags.get("incline", "")) or 0) > steepest:
            return Entry.CLOSED
        stems = {key.partition(":")[0] for key in tags}
        for name, (size, parse, needs_room) in self._limits.items():
            if name.partition(":")[0] not in stems:
                continue
            keys = (name + mode for mode in (*(f":{mode}" for mode in self._modes), ""))
            key = next((k for base in keys for k in (f"{base}:{direction}", base) if k in tags), "")
            limit, own = parse(tags.get(key, "")), self.profile.circumstances.sizes[size]
            if limit and (own >= limit if needs_room else own > limit + 1e-9):
                entry = max(entry, self._exemption(tags.get(key + conditions.SUFFIX, "")))
        return entry

    def _exemption(self, conditional: str) -> Entry:
        """What is left of a limit under a sign such as "none @ destination"."""
        for value, condition in conditions.clauses(conditional):
            purposes = re.split(r"\W+", condition)
            if value == "none" and not set(purposes).isdisjoint(self.profile.access.visitors):
                return Entry.VISITORS
        return Entry.CLOSED

    def _usual_speed(self, tags: Tags, is_permitted: bool) -> float:
        """From the first table that knows the way. There, 0 says that nothing opens it."""
        profile = self.profile
        tables = [profile.ferries, profile.speeds]
        tables += [profile.speeds_if_permitted, profile.ferries_if_permitted] * is_permitted
        return next((max(found) for table in tables if (found := numbers_for(table, tags))), 0)

    def _limited(self, usual: float, tags: Tags, direction: str) -> float:
        rules = self.profile.maxspeed
        signs = (tags.get(f"{key}:{direction}", tags.get(key, "")) for key in self._speed_keys)
        if not usual or not (limit := next(filter(None, map(self._speed_limit, signs)), 0)):
            return usual
        return limit * rules.share if rules.raises else min(usual, limit * rules.share)

    def _speed_limit(self, written: str) -> float | None:
        rules = self.profile.maxspeed
        country, _, zone = written.lower().partition(":")
        if not (zone and rules.zones):
            return rules.words.get(written) or measures.kmh(written)
        if number := _NUMBERED_ZONE.fullmatch(zone):
            return measures.kmh(number[1] + " mph" * (country in ("gb", "uk", "us")))
        names = f"{country}:{zone}", f"{country.partition('-')[0]}:{zone}", zone
        return next((rules.zones[name] for name in names if name in rules.zones), None)

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        rules = self.profile.oneway
        for mode in self._modes:
            if own := _ONE_WAY.get(tags.get(f"oneway:{mode}", "")):
                return own
        if rules.exempt.match(tags):
            return True, True
        implied = not rules.backward.match(tags), not rules.forward.match(tags)
        return _ONE_WAY.get(tags.get("oneway", ""), implied) if rules.plain_tag else implied

    def _is_pushed(self, tags: Tags, is_road: bool) -> bool:
        rules = self.profile.pushing
        if not self._may_push or rules.never.match(tags):
            return False
        return is_road or rules.ways.match(tags)


def _keys_of(sections: Iterable[object]) -> set[str]:
    values = (value for section in sections for value in vars(section).values())
    return {key for value in values if isinstance(value, Patterns) for key in value}
