"""The recipe for node-postgres. It skips unless NODE_PATH leads to `pg`, as .ci/run arranges."""

import os
import shutil
import subprocess
from urllib.parse import urlencode

import pytest
from psycopg.conninfo import conninfo_to_dict

from tests.docs.pages import ROOT, examples
from tests.docs.reader import Reader


def test_the_recipe_prints_what_it_shows(fresh_dsn, tmp_path, monkeypatch):
    probe = ["node", "--eval", "require('pg')"]
    if not shutil.which("node") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("node, or its package pg, is not installed")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLD_DSN", fresh_dsn)
    introduction, *sections = (ROOT / "docs/recipes.md").read_text("utf-8").split("\n## ")
    [recipe] = (section for section in sections if section.startswith("node-postgres"))
    *steps, command = examples(introduction + "\n" + recipe.replace("<!-- not run", "<!-- run"))
    reader = Reader(fresh_dsn)
    for example in steps:
        reader.follow(example)

    settings = conninfo_to_dict(os.environ["COLD_DSN"])
    monkeypatch.setenv("COLD_DSN", f"postgresql:///{settings.pop('dbname')}?{urlencode(settings)}")
    assert command.code == "node nearest.js"
    reader.follow(command)
