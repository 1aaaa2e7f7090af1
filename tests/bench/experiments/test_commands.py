"""Whole commands, beside those of another installation."""

import pytest

from cold.bench.experiments import commands
from cold.bench.report import tables
from cold.bench.settings import BenchSettings
from cold.errors import InvalidArgumentError
from tests.bench.outcomes import unmeasured


@pytest.mark.slow
def test_commands_are_timed_and_a_program_that_fails_is_reported(measure, monkeypatch, tmp_path):
    monkeypatch.setattr(commands, "_DISTANCES_PER_REPEAT", 1)
    (other := tmp_path / "cold").write_text("#!/bin/sh\necho broken >&2; exit 1")
    other.chmod(0o700)
    run = measure("commands", ["cold"], awkward=True, other_cold=other)
    assert unmeasured(run) == {("other", "failed"): "ChildProcessError: broken"}
    rows = {tuple(row[:2]): row for row in tables.commands(run.graphs[0]).rows}
    assert "storing" in rows["cold load", "cold"][2]
    assert float(rows["cold distance", "import psycopg"][4]) > 0


def test_another_installation_must_be_a_program(tmp_path):
    with pytest.raises(InvalidArgumentError, match="is not a program"):
        BenchSettings([], ["reading"], [], other_cold=tmp_path)
