"""The decorators that compile kernels, with an on-disk cache that is never stale or required."""

import hashlib
import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, cast

import platformdirs

from cold.errors import ColdError
from cold.runtime.fingerprint import fingerprint

try:
    import numba
    from numba.core.compiler_lock import global_compiler_lock
    from numba.extending import register_jitable
except ModuleNotFoundError as error:
    raise ColdError(
        f"work in memory needs {error.name}, which this installation lacks. Run `pip install "
        "numba psutil`, or do this on another machine; queries on stored graphs need neither."
    ) from None

_Function = TypeVar("_Function", bound=Callable[..., object])

_PATIENCE_SECONDS = 30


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
    vars(function)["targetoptions"] = options  # where `fingerprint` finds those of a kernel
    return cast(_Function, register_jitable(**options)(function))


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of `options` that this numba has. They buy only speed, and numba may drop them."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _compile(function: _Function, **options: object) -> _Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        _cache_by_content(dispatcher, Path(function.__code__.co_filename))
    return cast(_Function, dispatcher)


def _cache_by_content(dispatcher: Any, source: Path) -> None:
    """Give each compiled version of a kernel a folder that is named after all that went into it.

    The folder is chosen at the first call, when the kernel's callees and argument types are known.
    """
    compile_or_load = dispatcher.compile

    def compile_in_folder(argument_types: object) -> object:
        with global_compiler_lock, ExitStack() as held:
            if argument_types not in dispatcher.overloads:
                # On failure there is no cache, or that of other types, where numba finds nothing.
                with suppress(OSError):
                    folder = _cache_folder(dispatcher, argument_types, source)
                    _wait_for_others(held.enter_context((folder / "lock").open("wb")))
                    _enable_caching(dispatcher, folder)
            return compile_or_load(argument_types)

    dispatcher.compile = compile_in_folder


def _cache_folder(dispatcher: Any, argument_types: object, source: Path) -> Path:
    """Make the folder for one version of a kernel. Raises OSError if it is not writable."""
    # numba discards what another numba or another state of the kernel's file has left in a folder.
    digest = hashlib.sha256(source.read_bytes())
    digest.update(f"{numba.__version__} {fingerprint(dispatcher, argument_types)}".encode())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("cold")
    folder = Path(root, "kernels", f"{dispatcher.__name__}-{digest.hexdigest()[:16]}")
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def _wait_for_others(lock: BinaryIO) -> None:
    """Lock a file until it is closed, so that of many new processes only one compiles a kernel.

    It is only a saving. Where there are no locks, or the holder is suspended, each compiles.
    """
    deadline = time.monotonic() + _PATIENCE_SECONDS
    with suppress(AttributeError, OSError):  # Windows has no lockf.
        while time.monotonic() < deadline:
            try:
                os.lockf(lock.fileno(), os.F_TLOCK, 0)
                return
            except (BlockingIOError, PermissionError):
                time.sleep(0.01)


def _enable_caching(dispatcher: Any, folder: Path) -> None:
    # numba reads the setting here, and other users of numba must not see ours.
    setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = setting
    _load_without_compiler(dispatcher)


def _load_without_compiler(dispatcher: Any) -> None:
    """Leave setting up numba's compiler, which takes a third of a second, to a compilation.

    numba does so before it even looks into a cache, though finished code needs only its runtime.
    (Code that hashes text would need more, and no kernel does.) This too buys only speed.
    """
    with suppress(ImportError, AttributeError):
        from numba.core.runtime import rtsys

        initialize, load = rtsys.initialize, dispatcher._cache._load_overload

        def load_overload(argument_types: object, context: object) -> object:
            initialize(context)
            return load(argument_types, context)

        if os.name == "posix":  # On Windows, numba's own method also guards against locked files.
            dispatcher._cache.load_overload = load_overload
