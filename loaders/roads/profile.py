"""What a profile says. Each class is a table of its TOML file, which docs/profiles.md describes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NewType

from cold.loaders.roads.conditions import Circumstances, Moment
from cold.loaders.roads.patterns import Patterns, Tags

Positive = NewType("Positive", float)
Words = tuple[str, ...]
Numbers = dict[str, float]
ByTag = dict[str, Numbers]
"""A number for each value of each key. The value "*" stands for all others."""

_NEVER = Patterns()


def numbers_for(table: ByTag, tags: Tags) -> list[float]:
    """The numbers that `table` has for `tags`."""
    found = (row.get(tags[key], row.get("*")) for key, row in table.items() if key in tags)
    return [number for number in found if number is not None]


@dataclass(frozen=True)
class Vehicle:
    modes: Words
    """OpenStreetMap's names for it, from the most specific."""

    height: Positive | None = None
    width: Positive | None = None
    length: Positive | None = None
    weight: Positive | None = None
    axle_load: Positive | None = None
    incline: Positive | None = None
    top_speed: Positive | None = None


@dataclass(frozen=True)
class AccessRules:
    closed: Words = ()
    visitors: Words = ()
    permits: Words = ()
    slow: Numbers = field(default_factory=dict)
    plain_tag_permits: bool = False
    trim: bool = True
    moment: Moment | None = None


@dataclass(frozen=True)
class WayRules:
    closed: Patterns = _NEVER
    closed_unless_permitted: Patterns = _NEVER
    permitted: Patterns = _NEVER
    visitors: Patterns = _NEVER


@dataclass(frozen=True)
class OneWay:
    plain_tag: bool = True
    forward: Patterns = _NEVER
    backward: Patterns = _NEVER
    exempt: Patterns = _NEVER


@dataclass(frozen=True)
class MaxSpeed:
    keys: Words = ()
    share: Positive = Positive(1)
    raises: bool = False
    words: Numbers = field(default_factory=dict)
    zones: Numbers = field(default_factory=dict)


@dataclass(frozen=True)
class Pushing:
    speed: float = 0
    ways: Patterns = _NEVER
    never: Patterns = _NEVER


@dataclass(frozen=True)
class Barriers:
    access_tags: bool = False
    ignore_access: Patterns = _NEVER
    closed: Patterns = _NEVER
    closed_unless_permitted: Patterns = _NEVER
    passable: Patterns = _NEVER


@dataclass(frozen=True)
class TurnSettings:
    restrictions: bool = False
    u_turn: float = 0
    junction: float = 0
    side_road: float = 0


@dataclass(frozen=True)
class SnapRules:
    never: Patterns = _NEVER
    motorways: Patterns = _NEVER


@dataclass(frozen=True)
class Profile:
    vehicle: Vehicle
    speeds: ByTag
    name: str = "custom"
    speeds_if_permitted: ByTag = field(default_factory=dict)
    ferries: ByTag = field(default_factory=dict)
    ferries_if_permitted: ByTag = field(default_factory=dict)
    top_speeds: ByTag = field(default_factory=dict)
    delays: ByTag = field(default_factory=dict)
    access: AccessRules = field(default_factory=AccessRules)
    ways: WayRules = field(default_factory=WayRules)
    oneway: OneWay = field(default_factory=OneWay)
    maxspeed: MaxSpeed = field(default_factory=MaxSpeed)
    pushing: Pushing = field(default_factory=Pushing)
    barriers: Barriers = field(default_factory=Barriers)
    turns: TurnSettings = field(default_factory=TurnSettings)
    snapping: SnapRules = field(default_factory=SnapRules)

    @property
    def is_vehicle(self) -> bool:
        """Whether the signs for all vehicles bind it, as they do not a walker."""
        return "vehicle" in self.vehicle.modes

    @cached_property
    def circumstances(self) -> Circumstances:
        sizes: dict[str, Any] = vars(self.vehicle)
        known = {name: size for name, size in sizes.items() if isinstance(size, float)}
        return Circumstances(self.access.moment, known)

    @property
    def road_keys(self) -> set[str]:
        """A way with none of these tags is no road."""
        return {*self.speeds, *self.speeds_if_permitted, *self.ferries, *self.ferries_if_permitted}
