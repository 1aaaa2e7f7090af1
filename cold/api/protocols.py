"""What every engine offers: the database, labels in memory, and search.

The shared methods are documented on the protocols, and `documented_by` copies the text to engines.
The examples use `roads` and `shops` from the docstring of `Oracle`.
"""

from collections.abc import Callable
from typing import TypeVar

from cold.api.oracle_protocol import Oracle
from cold.api.rows import Arc, Distance, Location, Neighbor, Radius, Routes, Step, Street
from cold.api.set_protocol import (
    DEFAULT_KMAX,
    FARTHEST_BY_DEFAULT_UP_TO,
    LARGEST_K,
    LARGEST_KMAX,
    GivenNames,
    Missing,
    TargetSet,
)

__all__ = [
    "DEFAULT_KMAX",
    "FARTHEST_BY_DEFAULT_UP_TO",
    "LARGEST_K",
    "LARGEST_KMAX",
    "Arc",
    "Distance",
    "GivenNames",
    "Location",
    "Missing",
    "Neighbor",
    "Oracle",
    "Radius",
    "Routes",
    "Step",
    "Street",
    "TargetSet",
    "documented_by",
]

_Class = TypeVar("_Class", bound=type)


def documented_by(protocol: type) -> Callable[[_Class], _Class]:
    """Decorate a class so that its members without a docstring take those of `protocol`."""

    def document(kind: _Class) -> _Class:
        for name, member in vars(kind).items():
            is_method = callable(member) or isinstance(member, property)
            if is_method and not member.__doc__ and name in vars(protocol):
                member.__doc__ = vars(protocol)[name].__doc__
        return kind

    return document
