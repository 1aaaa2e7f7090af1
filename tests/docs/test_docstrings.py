"""`help()` explains everything public, and its examples print what they show.

Each docstring's examples start afresh in an empty folder, with `cold`, a database `db`, and the
`roads` and `shops` of the example in `cold.Oracle`. `roads` is the engine of the class in question.
"""

import doctest
import inspect
import re

import pytest

import cold
from cold.api.protocols import documented_by
from cold.loaders import ReadOptions
from tests.compat import signatures

ROADS = [("Ayr", "Oban", 190), ("Oban", "Perth", 150), ("Perth", "Wick", 355)]

_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
_LINE = re.compile(r"(\w+)(?:\.(\w+))?(?:\((.*)\)| is a \w+)?")
_NEEDS_NO_TEXT = ("__enter__", "__exit__")


@pytest.fixture
def db(fresh_dsn, monkeypatch):
    monkeypatch.setenv("COLD_DSN", fresh_dsn)
    with cold.connect() as db:
        yield db


@pytest.fixture
def public(db):
    """Each public class and function, by name."""
    exported = [getattr(cold, name) for name in cold.__all__]
    things = [*exported, *map(type, signatures._returned(db)), ReadOptions]
    return {thing.__name__: thing for thing in things}


def promised():
    """Class or function, member, and parameters or fields: one for each line of the snapshot."""
    for line in signatures.snapshot("python").read_text("utf-8").splitlines():
        if found := _LINE.fullmatch(line):
            owner, member, parameters = found.groups("")
            yield owner, member, re.findall(r"(?:^|, )\**(\w+)", parameters)


def own_text(thing):
    """The docstring, unless it is one that a dataclass or a named tuple makes up."""
    text = thing.__doc__ or ""
    return "" if inspect.isclass(thing) and text.startswith(f"{thing.__name__}(") else text


def explains(text, name):
    return bool(re.search(rf"`{name}`|^ +{name}: ", text, re.MULTILINE))


def routine(kind, name):
    """The method or property of that name; None for a field or an attribute."""
    member = inspect.getattr_static(kind, name, None)
    return member if isinstance(member, property | classmethod) or callable(member) else None


def test_every_public_name_and_parameter_is_explained(public):
    lines, unexplained = list(promised()), set()
    for owner, name, parameters in lines:
        text = own_text(public[owner])
        if not text:
            unexplained.add(owner)
        if name in _NEEDS_NO_TEXT:
            continue
        if name and (member := routine(public[owner], name)):
            text = member.__doc__ or ""
            if not text:
                unexplained.add(f"{owner}.{name}")
                continue
        elif name and not explains(text, name):
            unexplained.add(f"{owner}.{name}")
        called = f"{owner}.{name}" if name else owner
        unexplained |= {f"{called}({p})" for p in parameters if not explains(text, p)}
    assert len(lines) > 100
    assert not unexplained, " ".join(sorted(unexplained))


@pytest.mark.parametrize("protocol", [cold.Oracle, cold.TargetSet])
def test_every_shared_method_has_an_example(protocol):
    methods = inspect.getmembers(protocol, inspect.isfunction)
    assert [
        name for name, method in methods if name[0] != "_" and ">>>" not in method.__doc__
    ] == []


@pytest.mark.slow
def test_examples_print_what_they_show(public, db, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, failures = doctest.DocTestRunner(verbose=False, optionflags=_FLAGS), []
    for owner, name, _ in {line[:2]: line for line in promised()}.values():
        thing = routine(public[owner], name) if name else public[owner]
        if thing is not None and ">>>" in (thing.__doc__ or ""):
            roads = _roads(owner, db)
            shops = roads.set_targets("shops", ["Ayr", "Oban", "Wick"])
            names = {"cold": cold, "db": db, "roads": roads, "shops": shops}
            test = doctest.DocTestParser().get_doctest(
                inspect.getdoc(thing), names, f"{owner}.{name}", None, 0
            )
            runner.run(test, out=failures.append)
            for graph in db.graphs():
                db.drop(graph)
    assert runner.tries > 50
    assert not failures, "".join(failures)


def _roads(owner, db):
    if owner.startswith("Search"):
        return cold.SearchOracle(ROADS)
    if owner.startswith("Stored") or owner == "Database":
        return db.load("roads", ROADS)
    return cold.LabelOracle(ROADS)


def test_documented_by_fills_only_the_gaps():
    @documented_by(cold.TargetSet)
    class Some:
        @property
        def kmax(self): ...

        def knn(self): ...

        def rknn(self):
            """Its own."""

        def other(self): ...

    assert Some.kmax.__doc__ == cold.TargetSet.kmax.__doc__
    assert Some.knn.__doc__ == cold.TargetSet.knn.__doc__
    assert (Some.rknn.__doc__, Some.other.__doc__, Some.__doc__) == ("Its own.", None, None)
