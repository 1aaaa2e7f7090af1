"""A name means one thing in the whole package. `.importlinter` holds its layers."""

import ast
from pathlib import Path

import cold


def source_files():
    """Some folders are links, which a glob would not follow."""
    for top in Path(cold.__file__).parent.iterdir():
        yield from top.rglob("*.py") if top.is_dir() else [top] * (top.suffix == ".py")


def test_no_two_classes_share_a_public_name():
    homes = {}
    for file in source_files():
        for node in ast.parse(file.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes.setdefault(node.name, []).append(file)
    assert {name: found for name, found in homes.items() if len(found) > 1} == {}
