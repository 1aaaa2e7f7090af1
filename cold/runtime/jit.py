"""The decorators that compile kernels, with an on-disk cache that is never stale or required."""

import functools
import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import platformdirs

from cold.errors import ColdError

try:
    import numba
    from numba.extending import register_jitable
except ModuleNotFoundError as error:
    raise ColdError(
        f"work in memory needs {error.name}, which this installation lacks. Run `pip install "
        "numba psutil`, or do this on another machine; queries on stored graphs need neither."
    ) from None

_Function = TypeVar("_Function", bound=Callable[..., object])

_decorating = threading.Lock()

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from cold\.?([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call. It releases the GIL, so threads can share work."""
    return _compile(function, inline="never")


def inline_kernel(function: _Function) -> _Function:
    """A kernel that is copied into its callers: for small steps of hot loops that take arrays."""
    return _compile(function, inline="always")


def search_kernel(function: _Function) -> _Function:
    """A kernel that counts no references, and so can neither create nor return an array.

    A search passes tuples of arrays from step to step. numba counts a reference to each array of
    each tuple, atomically, and in a heap's small steps that costs several times what the steps do.
    """
    return _compile(function, inline="never", **_if_known(_nrt=False))


def search_step(function: _Function) -> _Function:
    """A part of search kernels. It gets no entry from Python, which is slow to compile."""
    options = _if_known(_nrt=False, no_cfunc_wrapper=True, forceinline=True)
    return cast(_Function, register_jitable(**options)(function))


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of `options` that this numba has. They buy only speed, and numba may drop them."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _compile(function: _Function, **options: object) -> _Function:
    folder = _cache_folder(Path(function.__code__.co_filename))
    # numba reads the setting while it decorates, and other users of numba must not see ours.
    with _decorating:
        setting = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or "")
        try:
            options |= {"nogil": True, "error_model": "numpy"}
            return cast(_Function, numba.njit(cache=folder is not None, **options)(function))
        finally:
            numba.config.CACHE_DIR = setting


@functools.cache
def _cache_folder(module: Path) -> Path | None:
    """A writable folder for the module's kernels, or None.

    numba notices an edit only in a kernel's own file, though it compiles callees and constants
    from other files into it. So the folder is named after all that the module imports from COLD.
    """
    digest = hashlib.sha256()
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("cold")
    try:
        for source in sorted(_sources(module, set())):
            digest.update(source.read_bytes())
        folder = Path(root, "kernels", f"{module.stem}-{digest.hexdigest()[:16]}")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _sources(module: Path, found: set[Path]) -> set[Path]:
    """Add `module` and the COLD modules that it imports, directly or not, to `found`."""
    found.add(module)
    for package, names in _IMPORT.findall(module.read_bytes()):
        top, *rest = package.decode().split(".")
        # In a checkout, some subpackages lie beside the package and not inside it.
        for base in (_PACKAGE.joinpath(top, *rest), _PACKAGE.parent.joinpath(top, *rest)):
            members = [base / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
            for source in (base.with_suffix(".py"), *members):
                if source not in found and source.is_file():
                    _sources(source, found)
    return found
