"""`cold load --dry-run --estimate` is within a factor of two of what a load then stores."""

from pathlib import Path

import pytest

from tests.cli.running import cold, record, refusal
from tests.shapes import grid_pairs, path_pairs, social_pairs


@pytest.mark.slow
@pytest.mark.parametrize(
    "pairs", [social_pairs(3000), grid_pairs(50), path_pairs(900)], ids=["social", "grid", "path"]
)
def test_entries_and_disk(empty_database, pairs):
    Path("g.txt").write_text("".join(f"{a} {b}\n" for a, b in pairs))
    foreseen = record("load", "g", "g.txt", "--dry-run", "--estimate")
    assert record("list") == []
    for prefix, options in (("", []), ("compact_", ["--compact"])):
        stored = record("load", f"{prefix}g", "g.txt", *options)
        assert 1 / 2 < foreseen[f"{prefix}label_entries"] / stored["label_entries"] < 2
        assert 1 / 2 < foreseen[f"{prefix}disk_bytes"] / stored["bytes"] < 2


def test_it_says_what_would_not_fit_and_needs_a_dry_run():
    printed = cold("load", "g", "roads.csv", "--dry-run", "--estimate", "--max-memory", "1MB")
    assert "more than the 1,024 kB allowed" in printed
    assert "Pass --dry-run" in refusal("load", "g", "roads.csv", "--estimate")
