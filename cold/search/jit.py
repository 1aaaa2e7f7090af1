"""Decorators for kernels that only work in the arrays that they are handed.

A search passes tuples of arrays from step to step. numba counts a reference to each array of each
tuple, atomically, and in a heap's small steps that costs several times what the steps do. These
kernels count none, and so can neither create nor return an array.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

from cold.jit import kernel

_Function = TypeVar("_Function", bound=Callable[..., object])


def search_kernel(function: _Function) -> _Function:
    """A `kernel` that counts no references."""
    compiled = kernel(function)
    if hasattr(compiled, "targetoptions"):  # it is plain Python under NUMBA_DISABLE_JIT
        cast(Any, compiled).targetoptions["_nrt"] = False
    return compiled


def search_step(function: _Function) -> _Function:
    """A part of search kernels. It gets no entry from Python, which is slow to compile."""
    options = {"_nrt": False, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(_Function, register_jitable(**options)(function))
