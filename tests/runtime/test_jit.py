"""Kernels are cached on disk when that is possible, and a cached kernel is never stale."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import cold.errors
import cold.runtime.fingerprint
import cold.runtime.jit

CALLEE = """
from cold.runtime.jit import kernel

@kernel
def step(value):
    return value + {}
"""

CALLER = """
from cold.callee import step
from cold.runtime.jit import kernel

@kernel
def twice(value):
    return step(step(value))
"""

PROGRAM = """
import numba
setting = numba.config.CACHE_DIR
from cold.caller import twice
print(twice(0), "cached" if twice.stats.cache_hits else "compiled")
assert numba.config.CACHE_DIR == setting
"""

SEARCH = """
from cold.runtime.jit import search_kernel, search_step

@search_step
def first(arrays):
    return arrays[0][0]

@search_kernel
def search(arrays):
    return first(arrays)
"""

SEARCH_PROGRAM = """
import numpy
from numba.core.cpu import CPUTargetOptions
for kind in CPUTargetOptions.__mro__:
    if {dropped!r} in vars(kind):
        delattr(kind, {dropped!r})
from cold.search import search
print(search((numpy.full(1, 7),)), "_nrt" in search.targetoptions)
"""


@pytest.fixture
def package(tmp_path):
    """A package of two kernels in two files, with a copy of the module under test."""
    folder = tmp_path / "cold"
    (folder / "runtime").mkdir(parents=True)
    shutil.copy(cold.errors.__file__, folder)
    shutil.copy(cold.runtime.fingerprint.__file__, folder / "runtime")
    shutil.copy(cold.runtime.jit.__file__, folder / "runtime")
    (folder / "__init__.py").touch()
    (folder / "callee.py").write_text(CALLEE.format(1))
    (folder / "caller.py").write_text(CALLER)
    return folder


def run(package, home, program=PROGRAM):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    done = subprocess.run(
        [sys.executable, "-B", "-W", "error", "-c", program],
        cwd=package.parent,
        env=kept | {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache")},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_caller_is_cached_until_its_callee_in_another_file_is_edited(package, tmp_path):
    home = tmp_path / "home"
    assert run(package, home) == "2 compiled"
    assert run(package, home) == "2 cached"
    (package / "callee.py").write_text(CALLEE.format(5))
    assert run(package, home) == "10 compiled"


def test_a_cached_kernel_makes_arrays_though_the_compiler_is_not_set_up(package, tmp_path):
    (package / "ones.py").write_text(
        "import numpy\nfrom cold.runtime.jit import kernel\n"
        "@kernel\ndef ones(count):\n    return numpy.ones(count)"
    )
    program = (
        "import sys; from cold.ones import ones; "
        "print(ones(2), 'numba.np.arraymath' in sys.modules)"
    )
    assert run(package, tmp_path, program) == "[1. 1.] True"
    assert run(package, tmp_path, program) == "[1. 1.] False"


@pytest.mark.slow
def test_an_edit_that_gives_a_kernel_nothing_compiles_nothing(package, tmp_path):
    home = tmp_path / "home"
    assert run(package, home) == "2 compiled"
    for name in ("errors.py", "callee.py"):
        with (package / name).open("a") as file:
            file.write("\nclass AnotherError(Exception): ...\n")
    assert run(package, home) == "2 cached"


@pytest.mark.slow
def test_of_processes_that_start_at_once_only_one_compiles(package, tmp_path):
    with ThreadPoolExecutor() as pool:
        printed = pool.map(run, [package] * 2, [tmp_path / "home"] * 2)
    assert sorted(printed) == ["2 cached", "2 compiled"]


@pytest.mark.slow
def test_kernels_run_when_no_cache_folder_is_writable(package, tmp_path):
    # Files stand where the folders would go, since permissions do not stop root.
    home = tmp_path / "home"
    home.touch()
    (package / "__pycache__").touch()
    assert run(package, home) == "2 compiled"


@pytest.mark.slow
@pytest.mark.parametrize(("dropped", "printed"), [("nothing", "7 True"), ("_nrt", "7 False")])
def test_search_kernels_use_numbas_private_option_only_if_it_has_it(package, dropped, printed):
    (package / "search.py").write_text(SEARCH)
    assert run(package, package.parent, SEARCH_PROGRAM.format(dropped=dropped)) == printed
