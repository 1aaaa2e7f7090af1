"""How an oracle's graph changes under queries that are running.

A version is an oracle whose graph never changes, and the sets that it hands out. The oracle and the
sets that callers hold pass each call on to the current version, so a call sees one graph from
beginning to end. Changes go to a dynamic graph, of which the next version is a copy. That copy is
made when a call needs it, so a run of changes pays for it once.
"""

import functools
import inspect
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Self, TypeVar
from weakref import WeakSet

from cold.dynamic.graph import DynamicGraph
from cold.dynamic.unlabelled import UnlabelledGraph

_Method = TypeVar("_Method", bound=Callable[..., Any])

_ALSO_PASSED_ON = ("_specs", "_restore", "_batch", "__contains__")
_CHANGE_SETS = ("set_targets", "drop_targets", "ad_hoc", "add", "remove", "_restore")


class Versions:
    """What an oracle shares with its target sets."""

    def __init__(self, first: Any) -> None:
        self.lock = threading.RLock()
        """Held to change the graph or a set, and to use `dynamic`."""

        self.last = first
        """The newest version. Its target sets are current, even if its graph is not."""

        self.current: dict[Hashable, Any] = {} if first is None else {None: first}
        """`last` under None and its sets under their names, or nothing if the graph has changed."""

        self.dynamic: DynamicGraph | UnlabelledGraph | None = None
        self.unnamed: WeakSet[Any] = WeakSet()
        """The ad hoc sets that callers hold."""

        self.spent = 0
        """The work of the answers that `dynamic` gave since its last change."""

    def catch_up(self) -> dict[Hashable, Any]:
        """Get `current`, after making a new version if the graph has changed."""
        if current := self.current:
            return current
        with self.lock:
            if not self.current:
                assert self.dynamic is not None
                version = self.last._successor(*self.dynamic.frozen())
                for spec in self.last._specs():
                    version._restore(spec, eagerly=False)
                self.last = version
                self.current = {None: version}
            return self.current

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Retire the current version after the block, whose end Ctrl-C might leave unknown."""
        try:
            yield
        finally:
            self.current, self.spent = {}, 0


NO_VERSIONS = Versions(None)
"""The `_versions` of a version itself."""


def not_passed_on(method: _Method) -> _Method:
    """Mark a method that finds its version by itself, or needs none."""
    method.__dict__["not_passed_on"] = True
    return method


class Versioned:
    """A base whose subclasses' public methods run on the current version of `self`."""

    _versions = NO_VERSIONS
    _key: Hashable = None
    """Where `Versions.current` has that version."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, member in list(vars(cls).items()):
            wanted = not name.startswith("_") or name in _ALSO_PASSED_ON
            if wanted and inspect.isfunction(member) and not hasattr(member, "not_passed_on"):
                wrap = _changing_sets if name in _CHANGE_SETS else _passed_on
                if "rivals" in inspect.signature(member).parameters:
                    wrap = _with_rivals
                setattr(cls, name, functools.wraps(member)(wrap(member)))

    def _version(self) -> Self:
        """Get the current version of this object. That of a version is itself."""
        raise NotImplementedError

    def _for_callers(self, result: Any) -> Any:
        """Turn what a method of the version returned into what callers may keep."""
        return result


def _passed_on(method: Callable[..., Any]) -> Callable[..., Any]:
    def call(self: Versioned, /, *arguments: Any, **options: Any) -> Any:
        version = self._versions.current.get(self._key)
        return method(self._version() if version is None else version, *arguments, **options)

    return call


def _changing_sets(method: Callable[..., Any]) -> Callable[..., Any]:
    def call(self: Versioned, /, *arguments: Any, **options: Any) -> Any:
        if self._versions is NO_VERSIONS:
            return method(self, *arguments, **options)
        with self._versions.lock:
            return self._for_callers(method(self._version(), *arguments, **options))

    return call


def _with_rivals(method: Callable[..., Any]) -> Callable[..., Any]:
    def call(self: Versioned, /, rivals: Any, *arguments: Any, **options: Any) -> Any:
        versions = self._versions
        if versions is NO_VERSIONS or getattr(rivals, "_versions", None) is not versions:
            return method(self._version(), rivals, *arguments, **options)
        while True:
            current, both = versions.catch_up(), (self._version(), rivals._version())
            if versions.current is current:
                return method(*both, *arguments, **options)

    return call


class OfCurrentVersion:
    """An attribute that an oracle reads from its current version, once it has lost its own."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, oracle: Versioned | None, owner: type) -> Any:
        if oracle is None or oracle._versions is NO_VERSIONS:
            raise AttributeError(self._name)
        return getattr(oracle._version(), self._name)
