"""All that numba compiles into a kernel, as text that changes when any of it does.

numba notices an edit only in a kernel's own file, though it also copies in callees and constants
from other files. This follows the names that the code uses, so the rest of those files is free to
change. It reads what is loaded and not the files, which may have been edited since the import.
"""

import enum
import hashlib
import inspect
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def fingerprint(kernel: Callable[..., object], argument_types: object) -> str:
    """A digest of `kernel` and of all that it uses, for arguments of these numba types."""
    parts = [*_describe(kernel, (), set()), *_describe_type(argument_types)]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def _describe_type(kind: Any) -> Iterator[str]:
    # numba tells named tuples by class and member types, and would miss two fields that swap.
    yield f"{kind} {getattr(kind, 'fields', '')}"
    for member in kind if isinstance(kind, tuple) else getattr(kind, "types", ()):
        yield from _describe_type(member)


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """Describe `value`, of which the code that uses it may take the attributes in `names`."""
    if isinstance(value, ModuleType):
        yield value.__name__
        if _is_ours(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _describe_members(vars(value), names, seen)
    elif isinstance(value, enum.EnumType):
        yield repr(value.__members__)
    elif isinstance(value, type):
        yield f"{value} {getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"
    elif callable(value) and isinstance(function := inspect.unwrap(value), FunctionType):
        yield f"{function.__module__}.{function.__qualname__}"
        if _is_ours(function.__module__) and value not in seen:
            seen.add(value)
            yield repr(sorted(getattr(value, "targetoptions", {}).items()))
            yield from _describe_function(function, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, tuple | list):
        yield f"{type(value).__name__} {len(value)} {getattr(value, '_fields', '')}"
        for member in value:
            yield from _describe(member, names, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[str]:
    codes = list(_nested(function.__code__))
    names = tuple(sorted({name for code in codes for name in code.co_names}))
    for code in codes:
        yield f"{code.co_code.hex()} {code.co_exceptiontable.hex()} {code.co_argcount}"
        yield f"{code.co_names} {code.co_varnames}"
        constants = [value for value in code.co_consts if not isinstance(value, CodeType)]
        yield from _describe(constants, names, seen)
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _describe((function.__defaults__, function.__kwdefaults__, enclosed), names, seen)
    yield from _describe_members(function.__globals__, names, seen)


def _describe_members(
    namespace: dict[str, object], names: tuple[str, ...], seen: set[object]
) -> Iterator[str]:
    for name in names:
        if name in namespace:
            yield name
            yield from _describe(namespace[name], names, seen)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] == "cold"
