"""Finding a profile by its name or its path, and checking every key of it."""

import difflib
import json
import math
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from importlib import resources
from pathlib import Path
from types import UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin

from cold.errors import InputError, InvalidArgumentError
from cold.loaders.context import shown
from cold.loaders.roads.conditions import Moment
from cold.loaders.roads.patterns import Patterns
from cold.loaders.roads.profile import Positive, Profile

BUILT_IN = ("car", "bike", "foot", "car-basic", "bike-basic", "foot-basic")
Contents = dict[str, Any]
"""A profile as plain data, with its name, and with all that it takes from the one it extends."""

_SINGLE_VALUES: dict[object, tuple[type, str]] = {
    bool: (bool, "true or false"),
    str: (str, "text in quotes"),
    Moment: (str, 'a day and a time, such as "We 12:00"'),
}
_LARGEST = 10**6
_LONGEST_FILE = 2**20


class Remembered(NamedTuple):
    """The profile of a stored graph. Unlike one that is asked for, it fits any input."""

    profile: str | Contents


class _MistakeError(Exception):
    """What is wrong with a profile, in words that begin with the key."""


def built_in_text(name: str) -> str:
    """The TOML of a profile that comes with COLD."""
    if name not in BUILT_IN:
        raise InvalidArgumentError(
            f"{shown(name)} is not a profile. Pass one of {', '.join(BUILT_IN)}."
        )
    return (resources.files("cold.loaders.roads") / "profiles" / f"{name}.toml").read_text("utf-8")


def read_profile(given: object) -> tuple[Profile, Contents]:
    """Read a built-in profile's name, a path, or a dictionary that is like a file."""
    given = given.profile if isinstance(given, Remembered) else given
    where = "the profile"
    try:
        if isinstance(given, Mapping):
            contents = dict(given)
        elif isinstance(given, str) and given in BUILT_IN:
            contents = {"name": given, **tomllib.loads(built_in_text(given))}
        else:
            path = _existing(given)
            where = str(path)
            contents = {"name": path.name, **_parsed(path)}
        if (base := contents.pop("extends", None)) is not None:
            if base not in BUILT_IN:
                raise _wrong("extends", base, f"one of {', '.join(BUILT_IN)}")
            contents = _merged(tomllib.loads(built_in_text(base)), contents)
        profile: Profile = _checked(Profile, contents, "")
        _check_sense(profile)
    except _MistakeError as mistake:
        raise InputError(f"{where}: {mistake}") from None
    return profile, contents


def as_toml(contents: Contents, table: str = "") -> str:
    """Write checked contents as a file. Their single values and lists are the same in JSON."""

    def written(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    keys = {key: key if re.fullmatch(r"[\w-]+", key, re.A) else written(key) for key in contents}
    tables = {key: value for key, value in contents.items() if isinstance(value, dict)}
    rows = [f"{keys[key]} = {written(contents[key])}\n" for key in contents if key not in tables]
    title = f"\n[{table[:-1]}]\n" if table and rows else ""
    inner = (as_toml(value, f"{table}{keys[key]}.") for key, value in tables.items())
    return "".join((title, *rows, *inner))


def _existing(given: object) -> Path:
    if isinstance(given, str | os.PathLike) and os.path.exists(given):  # noqa: PTH110
        return Path(given)
    raise InvalidArgumentError(
        f"{shown(given, 200)} is neither a profile nor a file. Pass one of {', '.join(BUILT_IN)}, "
        "or the path of a TOML file."
    )


def _parsed(path: Path) -> Contents:
    try:
        with path.open("rb") as file:
            written = file.read(_LONGEST_FILE + 1)
        if len(written) > _LONGEST_FILE:
            raise ValueError("it is over 1 MB")
        is_utf_16 = written[:2] in (b"\xff\xfe", b"\xfe\xff")  # as PowerShell's ">" writes
        return tomllib.loads(written.decode("utf-16" if is_utf_16 else "utf-8-sig"))
    except OSError as error:
        raise _MistakeError(f"it cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise _MistakeError(
            f"it is not TOML in UTF-8: {error}. Correct it, or start from cold profile car."
        ) from None


def _merged(base: Contents, changes: Mapping[str, Any]) -> Contents:
    """Tables are joined key by key. Anything else, also a list, is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        are_tables = isinstance(value, Mapping) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if are_tables else value
    return merged


def _checked(kind: Any, value: object, key: str) -> Any:
    """Make a `kind`, which is the annotation of a field in profile.py, of `value`."""
    if get_origin(kind) in (Union, UnionType):
        kind = get_args(kind)[0]
    if is_dataclass(kind) or get_origin(kind) is dict:
        if not isinstance(value, Mapping):
            raise _wrong(key, value, f"a table, as under [{key}]")
        if is_dataclass(kind):
            return _table(kind, value, f"{key}." if key else "")
        return {name: _checked(get_args(kind)[1], value[name], f"{key}.{name}") for name in value}
    if kind in (float, Positive):
        return _number(value, key, may_be_0=kind is float)
    if kind in _SINGLE_VALUES:
        written_as, wording = _SINGLE_VALUES[kind]
        try:
            if isinstance(value, written_as):
                return Moment.parse(str(value)) if kind is Moment else value
        except ValueError:
            pass
        raise _wrong(key, value, wording)
    if not isinstance(value, list | tuple) or not all(isinstance(item, str) for item in value):
        raise _wrong(key, value, 'a list of text, such as ["a", "b"]')
    try:
        return Patterns(value) if kind is Patterns else tuple(value)
    except ValueError as error:
        raise _MistakeError(
            f'{key} has {shown(error)}, which is not a pattern. Write it like "key=value|other".'
        ) from None


def _table(kind: Any, given: Mapping[str, object], prefix: str) -> Any:
    known = {field.name: field for field in fields(kind)}
    for name in given:
        if name not in known:
            names = [*known, *["extends"] * (kind is Profile)]
            close = difflib.get_close_matches(str(name), names, 1)
            advice = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(names)}."
            raise _MistakeError(f"{shown(f'{prefix}{name}')} is not a key of a profile. {advice}")
    for name, field in known.items():
        if name not in given and field.default is field.default_factory is MISSING:
            raise _MistakeError(
                f'{prefix}{name} is missing. Add it, or begin the file with extends = "car".'
            )
    return kind(**{name: _checked(known[name].type, given[name], prefix + name) for name in given})


def _number(value: object, key: str, may_be_0: bool) -> float:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    number = float(value) if isinstance(value, int | float) and abs(value) <= _LARGEST else math.nan
    if not (is_number and (number >= 0.001 or (may_be_0 and number == 0))):
        raise _wrong(key, value, f"a number from 0.001 to {_LARGEST:,}{', or 0' * may_be_0}")
    return number


def _check_sense(profile: Profile) -> None:
    vehicle, access = profile.vehicle, profile.access
    if not vehicle.modes:
        raise _wrong("vehicle.modes", [], 'a list of modes, such as ["hgv", "vehicle"]')
    limits = ("height", 15, "metres"), ("width", 15, "metres"), ("length", 150, "metres")
    for name, most, unit in (*limits, ("weight", 500, "tonnes"), ("axle_load", 100, "tonnes")):
        if (size := getattr(vehicle, name)) and size > most:
            raise _wrong(f"vehicle.{name}", f"{size:g}", f"in {unit}, and {most} at most")
    if profile.maxspeed.share > 2:
        raise _wrong("maxspeed.share", f"{profile.maxspeed.share:g}", "a share, such as 0.8")
    for other in ("visitors", "permits"):
        if both := set(access.closed) & set(getattr(access, other)):
            raise _MistakeError(
                f"access.closed and access.{other} both have {shown(min(both))}. Take it from one."
            )


def _wrong(key: str, value: object, wanted: str) -> _MistakeError:
    return _MistakeError(f"{key} is {shown(value)}. It must be {wanted}.")
