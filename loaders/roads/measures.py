"""Numbers with units, as OpenStreetMap writes them. What is not one gives None."""

import re

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SPEED = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(mph|knots|km/h|kmh|kph)?\s*(?:[;|].*)?")
_KM_PER = {"mph": 1.609344, "knots": 1.852}
_WITH_UNIT = re.compile(rf"\s*[-+~]?{_NUMBER}\s*([a-z%°]*)\s*(?:;.*)?", re.I)
_FEET = re.compile(rf"""\s*{_NUMBER}\s*(?:'|ft)\s*(?:{_NUMBER}\s*(?:"|''|in)?)?\s*""")
_METRES_PER = {"": 1.0, "m": 1.0, "cm": 0.01, "km": 1000.0, "in": 0.0254}
_TONNES_PER = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.90718, "lt": 1.01605, "lbs": 0.00045359}
_PERCENT_PER = {"": 1.0, "%": 1.0, "°": 1.76}  # within 3% of the tangent up to 20 degrees
_CLOCK = re.compile(r"(\d+(?:\.\d+)?)(?:\s*min)?|(\d+):(\d\d?)(?::(\d\d?))?")
_ISO_8601 = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?")


def kmh(written: str) -> float | None:
    """Of several, as for lanes, the first counts."""
    found = _SPEED.fullmatch(written)
    return float(found[1]) * _KM_PER.get(found[2], 1) if found else None


def metres(written: str) -> float | None:
    if found := _FEET.fullmatch(written):
        return 0.3048 * _number(found[1]) + 0.0254 * _number(found[2] or "0")
    return _converted(written, _METRES_PER)


def tonnes(written: str) -> float | None:
    return _converted(written, _TONNES_PER)


def percent(written: str) -> float | None:
    """How steep an `incline` is, up or down."""
    return _converted(written, _PERCENT_PER)


def seconds(written: str) -> float | None:
    """A `duration`: minutes, hh:mm, hh:mm:ss, or ISO 8601."""
    if found := _CLOCK.fullmatch(written.strip()):
        units = 60, 3600, 60, 1
    elif found := _ISO_8601.fullmatch(written.strip()):
        units = 86400, 3600, 60, 1
    else:
        return None
    return sum(unit * float(part or 0) for unit, part in zip(units, found.groups(), strict=True))


def _converted(written: str, units: dict[str, float]) -> float | None:
    found = _WITH_UNIT.fullmatch(written)
    if not found or (unit := found[2].lower()) not in units:
        return None
    return _number(found[1]) * units[unit]


def _number(written: str) -> float:
    """A comma before three digits groups them, as in 10,000 lbs. Any other is a decimal mark."""
    return float(re.sub(r",(?=\d{3}$)", "", written).replace(",", "."))
