"""Imports run one way, between modules and between folders, those inside functions too."""

import ast
import graphlib
from pathlib import Path

import pytest

import cold

PACKAGE = Path(cold.__file__).parent


def modules():
    """Each module's name and file. Some folders are links, which a glob would not follow."""
    for top in PACKAGE.iterdir():
        for file in top.rglob("*.py") if top.is_dir() else [top] * (top.suffix == ".py"):
            parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
            yield ".".join(parts).removesuffix(".__init__"), file


FILES = dict(modules())


def imported_by(name):
    for node in ast.walk(ast.parse(FILES[name].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module in FILES:
            members = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (member if member in FILES else node.module for member in members)


def assert_no_circle(imports):
    assert len(imports) > 3
    graphlib.TopologicalSorter({name: used - {name} for name, used in imports.items()}).prepare()


def test_modules_import_in_no_circle():
    assert_no_circle({name: set(imported_by(name)) for name in FILES})


@pytest.mark.parametrize(
    "parent", ["cold", "cold.db", "cold.loaders", "cold.oracles", "cold.bench"]
)
def test_the_parts_of_a_folder_import_in_no_circle(parent):
    def part(name):
        return name.removeprefix(f"{parent}.").partition(".")[0]

    imports = {}
    for name in FILES:
        if name.startswith(f"{parent}."):
            inside = (used for used in imported_by(name) if used.startswith(f"{parent}."))
            imports.setdefault(part(name), set()).update(map(part, inside))
    assert_no_circle(imports)


def test_no_two_classes_share_a_public_name():
    homes = {}
    for name, file in FILES.items():
        for node in ast.parse(file.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes.setdefault(node.name, []).append(name)
    assert {name: found for name, found in homes.items() if len(found) > 1} == {}
