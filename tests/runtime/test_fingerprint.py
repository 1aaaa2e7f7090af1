"""A kernel's fingerprint changes with all that is compiled into it, and with nothing else."""

import importlib
import os
import subprocess
import sys
from collections import namedtuple
from pathlib import Path
from types import ModuleType

import numba
import pytest

import cold
from cold.runtime.fingerprint import fingerprint

OTHER = """
import enum
from typing import NamedTuple
import numpy as np
from numba.extending import intrinsic
from cold.runtime.jit import inline_kernel, kernel, search_step

BITS = 3
MASK = (1 << BITS) - 1
TABLE = np.arange(2000)
LIMITS = (np.int32(4), 9)
THROUGH_MODULE = 11
IN_COMPREHENSION = 12
DEFAULT = 13
UNUSED = 14

class Kind(enum.IntEnum):
    ROAD = 1

class Pair(NamedTuple):
    low: int
    high: int = 15

def unrelated():
    return "a message"

@intrinsic
def prefetch(context):
    return 16

@search_step
def step(value, by=DEFAULT):
    return value + by if value < 17 else step(value - 1)

def multiplier(factor):
    return kernel(lambda value: value * factor)

scaled = multiplier(18)

@inline_kernel
def callee(value):
    prefetch()
    return Pair(step(value) & MASK).low + TABLE[0] + LIMITS[0] + Kind.ROAD + scaled(value)
"""

CALLER = """
from cold.runtime.jit import kernel

@kernel
def caller(value):
    return callee(value) + other.THROUGH_MODULE + sum([IN_COMPREHENSION for _ in range(2)])
"""


def fingerprint_with(source):
    other = ModuleType("cold.other")
    exec(source, vars(other))
    namespace = vars(other) | {"__name__": "cold.caller", "other": other}
    exec(CALLER, namespace)
    return fingerprint(namespace["caller"], (numba.int64,))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("BITS = 3", "BITS = 4"),
        ("np.arange(2000)", "np.arange(2000); TABLE[1000] = 0"),
        ("np.int32(4)", "np.int64(4)"),
        ("= 11", "= 0"),
        ("= 12", "= 0"),
        ("= 13", "= 0"),
        ("ROAD = 1", "ROAD = 2"),
        ("= 15", "= 0"),
        ("low: int\n", "first: int\n    low: int\n"),
        ("return 16", "return 0"),
        ("value < 17", "value <= 17"),
        ("(18)", "(0)"),
        ("@inline_kernel", "@kernel"),
        ("@search_step", "@kernel"),
    ],
)
def test_an_edit_to_what_a_kernel_uses_changes_it(old, new):
    assert fingerprint_with(OTHER.replace(old, new)) != fingerprint_with(OTHER)


@pytest.mark.parametrize(
    ("old", "new"), [("= 14", "= 0"), ("a message", "another"), ("BITS = 3", "\n\nBITS = 2 + 1")]
)
def test_other_edits_leave_it_alone(old, new):
    assert old in OTHER
    assert fingerprint_with(OTHER.replace(old, new)) == fingerprint_with(OTHER)


def test_fields_that_swap_in_a_nested_argument_change_it():
    def taking(fields):
        return fingerprint(len, (numba.typeof((namedtuple("Pair", fields)(1, 2), 3.0)),))

    assert taking("low high") == taking("low high") != taking("high low")


def all_kernels():
    """The fingerprint of each of COLD's kernels."""

    found = {}
    for file in sorted(Path(cold.__file__).parent.rglob("*.py")):
        if "from cold.runtime.jit import" in file.read_text("utf-8"):
            parts = file.relative_to(Path(cold.__file__).parents[1]).with_suffix("").parts
            for name, value in vars(importlib.import_module(".".join(parts))).items():
                if hasattr(value, "py_func"):
                    found[f"{file.stem}.{name}"] = fingerprint(value, ())
    return found


def test_real_kernels_have_the_same_fingerprints_in_another_process():
    # One that depended on an address or on the order of a set would never be found in the cache.
    program = "import runpy, sys; print(runpy.run_path(sys.argv[1])['all_kernels']())"
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    command = [sys.executable, "-c", program, __file__]
    assert len(all_kernels()) > 50
    assert subprocess.check_output(command, env=environment, text=True) == f"{all_kernels()}\n"
