"""Checks of the arguments that every engine takes, worded as the SQL functions word them."""

from __future__ import annotations

import contextlib
import difflib
import math
import numbers
import sys
from collections.abc import Callable, Iterable, Mapping, Set
from datetime import timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeGuard, TypeVar, cast

from cold.api.protocols import FARTHEST_BY_DEFAULT_UP_TO, LARGEST_K, LARGEST_KMAX, Oracle
from cold.api.set_spec import SetOptions
from cold.errors import InvalidArgumentError, NotPreparedError, UnknownTargetSetError
from cold.graph.ids import Id, IdType, as_id, is_storable, unknown_vertex
from cold.graph.places import OnEdge, Place, checked
from cold.graph.units import has_unit, parse_distance
from cold.runtime.lazy import np
from cold.runtime.notices import announce, flag, remedy

if TYPE_CHECKING:
    from numpy.typing import NDArray

_Item = TypeVar("_Item")

_AskUnit = Callable[[], str | None]
"""Gives the graph's unit, which may take a query."""

_LONGEST_SET_NAME = 200


def check_k(k: object) -> int:
    """k as an int that SQL can take; no set is large enough to notice the cap."""
    if not isinstance(k, int | numbers.Integral) or int(k) < 1:
        raise InvalidArgumentError(f"k = {k} asks for no target. Pass a whole k of 1 or more.")
    return min(int(k), LARGEST_K)


def check_reverse_k(k: object, kmax: int, name: str) -> int:
    """k for a reverse query on a set that was built with `kmax`."""
    if (wanted := check_k(k)) > kmax:
        raise NotPreparedError(
            f'k = {k} is above the kmax of target set "{name}", which is {kmax}. '
            f"{remedy('kmax_exceeded', k)}"
        )
    return wanted


def check_set_options(
    kmax: object,
    farthest: object,
    precompute: object = False,
    inbound: object = False,
    moving: object = False,
) -> SetOptions:
    if not isinstance(kmax, numbers.Integral) or not 1 <= int(kmax) <= LARGEST_KMAX:
        raise InvalidArgumentError(
            f"kmax = {kmax} is out of range. Pass a whole kmax from 1 to {LARGEST_KMAX}."
        )
    if moving and (farthest or precompute):
        raise InvalidArgumentError(
            f"a moving set cannot have {'farthest' if farthest else 'precompute'}, which each "
            "move would have to bring up to date. Leave out one of the two."
        )
    asked = None if farthest is None and not moving else bool(farthest)
    return SetOptions(int(kmax), asked, bool(precompute), bool(inbound), bool(moving))


def check_limit(name: str, value: object) -> None:
    """A limit on threads or bytes, which None leaves to the machine."""
    if value is not None and not (isinstance(value, numbers.Integral) and int(value) > 0):
        raise InvalidArgumentError(
            f"{name} = {value!r} is out of range. Pass a whole number, 1 or more."
        )


def check_range(low: object, high: object, unit: _AskUnit) -> tuple[float, float]:
    bounds = _as_distance(low, unit, "low"), _as_distance(high, unit, "high")
    if not bounds[0] <= bounds[1]:
        raise InvalidArgumentError(
            f"low = {low} and high = {high} are not a range. Pass two numbers with low <= high."
        )
    return bounds


def check_radius(radius: object, unit: _AskUnit) -> float:
    if not (bound := _as_distance(radius, unit, "radius")) >= 0:
        written = f'"{radius}"' if isinstance(radius, str) else radius
        raise InvalidArgumentError(
            f"radius = {written} is not a distance. Pass a number, 0 or more."
        )
    return bound


def check_radii(radii: object, unit: _AskUnit) -> list[float]:
    """Take one radius, or several."""
    given = radii if isinstance(radii, Iterable) and not isinstance(radii, str | bytes) else [radii]
    return [check_radius(radius, unit) for radius in given]


def just_above(radius: float) -> float:
    """The `high` of the range that ends with `radius`, and includes it."""
    return math.nextafter(radius, math.inf)


def _as_distance(number: object, unit: _AskUnit, name: str) -> float:
    # NumPy's passes for an integer, of nanoseconds or of days. This test does not import NumPy.
    if type(number).__name__ == "timedelta64":
        number = cast("Any", number).astype("timedelta64[us]").item()
    if isinstance(number, timedelta):
        number = f"{Decimal(number // timedelta.resolution).scaleb(-6).normalize():f}s"
    if isinstance(number, str) and has_unit(number):
        return parse_distance(number, unit(), f"{name} = {number:.60}")
    if isinstance(number, int) and abs(number) > sys.float_info.max:
        return math.inf if number > 0 else -math.inf
    return float(number) if isinstance(number, numbers.Real | Decimal) else math.nan


def check_set_name(name: object) -> str:
    if (
        not isinstance(name, str)
        or not 1 <= len(name) <= _LONGEST_SET_NAME
        or not is_storable(name)
    ):
        raise InvalidArgumentError(
            f"{name!r} cannot name a target set. "
            f"Pass valid UTF-8 text of 1 to {_LONGEST_SET_NAME} characters."
        )
    return name


def check_pairs(source_count: int, target_count: int) -> None:
    if source_count != target_count:
        raise InvalidArgumentError(
            f"{source_count} sources and {target_count} targets do not pair up. "
            "Pass as many of each, or use distance_matrix for all pairs."
        )


def check_place(place: object, id_type: IdType) -> Place:
    """`place` as an id of the graph's type or a sound `OnEdge`. The graph may still lack it."""
    if isinstance(place, OnEdge):
        return checked(place)
    if (vertex := as_id(place, id_type)) is None:
        raise unknown_vertex(place)
    return vertex


def vertices_of_path(graph: Oracle, source: Id | None, target: Id | None) -> list[Id] | None:
    """`Oracle.path`, from the graph's `path_steps`."""
    for end in (source, target):
        if isinstance(end, OnEdge):
            raise InvalidArgumentError(
                f"a path runs between vertices, not from or to {end}. Use path_steps for places."
            )
    steps = graph.path_steps(source, target)
    return None if steps is None else [step.vertex for step in steps if step.vertex is not None]


def listed(values: Iterable[_Item], what: str) -> list[_Item]:
    """`values` as a list. One id or place is refused: its parts would pass for several."""
    if isinstance(values, str | bytes | OnEdge) or not isinstance(values, Iterable):
        raise InvalidArgumentError(f"{what} must be a collection, not {values!r}. Pass a list.")
    if hasattr(values, "columns"):  # A data frame would give the names of its columns.
        raise InvalidArgumentError(f"{what} must be one column, not a table. Select the column.")
    if what != "ids" and _is_from_id_to_place(values) and list(values) != list(values.values()):
        announce([f"The keys of a mapping were taken as {what}. Pass its .keys() or .values()."])
    return list(values)


def listed_members(
    targets: Iterable[_Item], ids: Iterable[_Item] | None
) -> tuple[list[_Item], list[_Item] | None]:
    """The places and the ids of targets. A mapping, as `members` returns, is from id to place."""
    if not _is_from_id_to_place(targets):
        return listed(targets, "targets"), None if ids is None else listed(ids, "ids")
    if ids is not None:
        raise InvalidArgumentError(
            "a mapping of targets has their ids as its keys. Leave ids out, or pass its values."
        )
    return list(targets.values()), list(targets)


def _is_from_id_to_place(values: object) -> TypeGuard[Mapping[Any, Any]]:
    """NetworkX's view of a graph's nodes is a mapping too, but it is meant as a set."""
    return isinstance(values, Mapping) and not isinstance(values, Set)


def check_target_ids(ids: Iterable[object], id_type: IdType) -> list[Id]:
    """Targets' own ids, which have the type of the graph's."""
    found = []
    for given in listed(ids, "ids"):
        if (target := as_id(given, id_type)) is None:
            raise InvalidArgumentError(
                f"target id {given!r} is not {id_type}, as the graph's ids are. "
                f"{remedy('target_id_type', id_type)}"
            )
        found.append(target)
    return found


def possible_ids(values: Iterable[object], what: str, id_type: IdType) -> NDArray[Any]:
    """The distinct `values` that can be ids of that type, ascending, in an array as `Ids` has.

    This is for a filter such as `among`, in which any other value matches nothing.
    """
    from cold.graph.arrays import first_of_each_run

    is_array = getattr(values, "ndim", None) == 1 and np.asarray(values).dtype.kind == "i"
    given = np.asarray(values) if is_array else listed(values, what)
    if id_type == "bigint" and (is_array or set(map(type, given)) == {int}):
        with contextlib.suppress(OverflowError):
            ascending = np.sort(np.asarray(given, np.int64))
            return ascending[first_of_each_run(ascending)]
    ids = {id for value in given if (id := as_id(value, id_type)) is not None}
    return np.fromiter(sorted(ids), np.int64 if id_type == "bigint" else object, len(ids))


def check_members(
    targets: Iterable[object], ids: Iterable[object] | None, id_type: IdType
) -> dict[Id, Place]:
    """Each target's place by its id, in ascending order of id. A repeated target counts once."""
    targets, ids = listed_members(targets, ids)
    places = [check_place(place, id_type) for place in targets]
    if ids is None and any(isinstance(place, OnEdge) for place in places):
        raise InvalidArgumentError("a target on an edge has no id. Pass ids, one for each target.")
    names = check_target_ids(places if ids is None else ids, id_type)
    if len(names) != len(places):
        raise InvalidArgumentError(
            f"{len(places)} targets and {len(names)} ids do not pair up. Pass one id per target."
        )
    members: dict[Id, Place] = {}
    for name, place in zip(names, places, strict=True):
        if members.setdefault(name, place) != place:
            raise InvalidArgumentError(
                f'target id "{name}" is given for two places. Give each target an id of its own.'
            )
    return dict(sorted(members.items()))


def outgrew_farthest(name: str) -> str:
    return (
        f'Target set "{name}" has grown past {FARTHEST_BY_DEFAULT_UP_TO:,} targets, and no longer '
        f"answers rkfn. If you need that, set the targets with {flag('farthest')}."
    )


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """A question about the known name that is most like `name`, and a space; or else nothing."""
    by_key = {one.casefold(): one for one in known}
    close = difflib.get_close_matches(str(name).casefold(), by_key, n=1, cutoff=0.65)
    return f'Did you mean "{by_key[close[0]]}"? ' if close else ""


def unknown_target_set(name: object, known: Iterable[str] = ()) -> UnknownTargetSetError:
    return UnknownTargetSetError(
        f'target set "{name}" does not exist. {did_you_mean(name, known)}'
        f"{remedy('unknown_target_set')}"
    )


def opposed_sets(name: str, rivals: str) -> NotPreparedError:
    return NotPreparedError(
        f'only one of the target sets "{name}" and "{rivals}" is inbound. {remedy("opposed_sets")}'
    )


def foreign_set(rivals: object) -> InvalidArgumentError:
    return InvalidArgumentError(
        f"{rivals!r} is not a target set of this graph. Pass one that is, or its name."
    )


def no_farthest(name: str) -> NotPreparedError:
    return NotPreparedError(
        f'target set "{name}" is not prepared for rkfn. {remedy("no_farthest")}'
    )


def no_reverse_queries(name: str) -> NotPreparedError:
    return NotPreparedError(
        f'target set "{name}" is moving, and so takes part in no reverse query. '
        "Set the targets again without moving."
    )
