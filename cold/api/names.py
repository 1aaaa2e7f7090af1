"""The names of targets, as callers give them."""

import numbers
from collections.abc import Iterable, Iterator, Mapping

from cold.api.arguments import check_members, check_target_ids, listed, listed_members
from cold.api.set_protocol import GivenNames
from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.errors import InvalidArgumentError
from cold.graph.ids import Id, IdType, as_id, is_storable
from cold.graph.places import Place
from cold.runtime.notices import announce


def listed_names(names: GivenNames | None) -> GivenNames | None:
    """`names` in a form that can be read twice."""
    return listed(names, "names") if isinstance(names, Iterator) else names


def check_named_members(
    targets: Iterable[object],
    ids: Iterable[object] | None,
    names: GivenNames | None,
    id_type: IdType,
) -> tuple[dict[Id, Place], dict[Id, str]]:
    """`check_members`, and the names that are given. An empty one takes a name away."""
    targets, ids = listed_members(targets, ids)
    members = check_members(targets, ids, id_type)
    if names is None:
        return members, {}
    return members, _check_names(names, check_target_ids(ids or targets, id_type), id_type)


def check_set(
    name: str,
    options: SetOptions,
    targets: Iterable[object],
    ids: Iterable[object] | None,
    names: GivenNames | None,
    id_type: IdType,
) -> TargetSetSpec:
    """A new set with those members and their names. `name` and `options` are checked already."""
    members, named = check_named_members(targets, ids, names, id_type)
    return TargetSetSpec(name, options, members, names=names_of(members, named))


def names_of(ids: Iterable[Id], names: Mapping[Id, str]) -> dict[Id, str]:
    """The names of those of `ids` that have one, in that order."""
    return {target: names[target] for target in ids if names.get(target)} if names else {}


def _check_names(names: GivenNames, targets: list[Id], id_type: IdType) -> dict[Id, str]:
    """`targets` are in the caller's order, with any repeats."""
    if isinstance(names, Mapping):
        by_id = {as_id(target, id_type): name for target, name in names.items()}
        given = [by_id.get(target) for target in targets]
        if names and targets and by_id.keys().isdisjoint(targets):
            announce(["No key of names is a target's id, so no target gets a name from it."])
    elif isinstance(names, set | frozenset) and len(names) > 1:
        raise InvalidArgumentError("names in a set have no order. Pass a list, or a dictionary.")
    elif _is_indexed_otherwise(names, targets, id_type):
        raise InvalidArgumentError(
            "the index of names has the targets' ids, in another order than theirs. Pass "
            "names.to_dict() to go by the index, or names.tolist() to go by position."
        )
    elif len(given := listed(names, "names")) != len(targets):
        raise InvalidArgumentError(
            f"{len(targets)} targets and {len(given)} names do not pair up. "
            "Pass one name per target, or None for no name."
        )
    found: dict[Id, str] = {}
    for target, name in zip(targets, map(_as_name, given), strict=True):
        if name is not None and found.setdefault(target, name) != name:
            raise InvalidArgumentError(
                f'target id "{target}" is given two names. Give each target an id of its own.'
            )
    return found


def _is_indexed_otherwise(names: object, targets: list[Id], id_type: IdType) -> bool:
    """Whether it is a pandas Series that would give other names by label than by position.

    An index that only numbers the rows has no labels.
    """
    index = getattr(names, "index", None)
    if not isinstance(index, Iterable) or list(index) == list(range(len(targets))):
        return False
    labels = [as_id(label, id_type) for label in index]
    return labels != targets and set(labels) >= set(targets)


def _as_name(value: object) -> str | None:
    if isinstance(value, str) and is_storable(value):
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    # What a data frame has in an empty cell.
    if value is None or type(value).__name__ == "NAType" or str(value) == "nan":
        return None
    raise InvalidArgumentError(
        f"{value!r} cannot name a target. Pass valid UTF-8 text with no NUL, or None for no name."
    )
