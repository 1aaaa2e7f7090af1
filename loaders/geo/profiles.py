"""Who may use an OpenStreetMap way, in which direction, and how fast. See docs/maps.md."""

import re
from collections.abc import Mapping
from typing import NamedTuple

Tags = Mapping[str, str]

_OPEN = {"yes", "designated", "permissive", "official", "destination", "customers", "delivery"}
_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "military", "permit"}
_CLOSED |= {"psv", "bus", "use_sidepath"}
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}
_SPEED = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(mph|knots|km/h|kmh|kph)?\s*(?:[;|].*)?")
_KM_PER = {"mph": 1.609344, "knots": 1.852}
_WALKING = 5.0

_CAR_SPEEDS = {
    **{"motorway": 110, "trunk": 90, "primary": 65, "secondary": 55, "tertiary": 45},
    **{"motorway_link": 60, "trunk_link": 50, "primary_link": 45, "secondary_link": 40},
    **{"tertiary_link": 35, "unclassified": 35, "residential": 25, "road": 25},
    **{"service": 15, "living_street": 10},
}
_STREETS = [kind for kind in _CAR_SPEEDS if not kind.startswith("motorway")]
_PATHS = ("track", "path", "cycleway", "footway", "pedestrian", "bridleway", "steps")


class Profile(NamedTuple):
    speeds: Mapping[str, float]
    """In km/h, for each kind of highway that is open unless tags close it."""

    by_leave: Mapping[str, float]
    """The same for those that a tag for this traffic must open."""

    keys: tuple[str, ...]
    """The tags that say who has access, from the most specific. The last is for all traffic."""

    def speeds_on(self, tags: Tags) -> tuple[float, float]:
        """The km/h along a way and against it; 0 where that is not allowed."""
        along, back = self._directions(tags)
        return along * self._speed(tags, "forward"), back * self._speed(tags, "backward")

    def _speed(self, tags: Tags, direction: str) -> float:
        kind, mode = tags.get("highway", ""), self.keys[0]
        said = ((key, tags.get(f"{key}:{direction}", tags.get(key))) for key in self.keys)
        key, access = next(((k, set(v.split(";"))) for k, v in said if v), ("access", set()))
        is_invited = key != "access" and bool(access & _OPEN)
        if "dismount" in access and kind in (*self.speeds, *self.by_leave):
            return _WALKING
        is_closed = bool(access) and access <= _CLOSED
        is_closed |= mode != "motorcar" and tags.get("motorroad") == "yes" and not is_invited
        if is_closed or (tags.get("area") == "yes" and mode != "foot"):
            return 0
        usual = self.speeds.get(kind) or self.by_leave.get(kind, 0) * is_invited
        limit = _limit(tags.get(f"maxspeed:{direction}", tags.get("maxspeed", "")))
        if not usual or not limit:
            return usual
        return limit if mode == "motorcar" else min(usual, limit)

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        for key in self.keys[:-1]:
            if own := _ONE_WAY.get(tags.get(f"oneway:{key}", "")):
                return own
        lanes = (tags.get(f"cycleway{side}", "") for side in ("", ":left", ":right"))
        has_way_back = self.keys[0] == "bicycle" and any(k.startswith("opposite") for k in lanes)
        if self.keys[0] == "foot" or has_way_back:
            return True, True
        is_ring = tags.get("junction") in ("roundabout", "circular")
        implied = is_ring or tags.get("highway") == "motorway"
        return _ONE_WAY.get(tags.get("oneway", ""), (True, not implied))


PROFILES = {
    "car": Profile(_CAR_SPEEDS, {"track": 15}, ("motorcar", "motor_vehicle", "vehicle", "access")),
    "bike": Profile(
        dict.fromkeys((*_STREETS, *_PATHS[:3]), 15),
        dict.fromkeys(_PATHS[3:6], 10),
        ("bicycle", "vehicle", "access"),
    ),
    "foot": Profile(
        {kind: _WALKING for kind in (*_STREETS, *_PATHS, "corridor") if kind != "cycleway"},
        {"cycleway": _WALKING},
        ("foot", "access"),
    ),
}


def _limit(written: str) -> float:
    if written == "walk":
        return _WALKING
    found = _SPEED.fullmatch(written)
    return float(found[1]) * _KM_PER.get(found[2], 1) if found else 0
