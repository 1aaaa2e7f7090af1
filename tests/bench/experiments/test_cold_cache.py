"""Queries after a restart, checked against the kernel's read counters."""

import json
import os
from pathlib import Path

import pytest

from cold.bench.workload.points import SIX_QUERIES


def counts_reads(folder):
    """Whether a file in `folder` can be evicted, and its next read is counted as the device's."""

    def counter():
        return Path("/proc/self/io").read_text().partition("\nread_bytes")[2].split()[1]

    if not Path("/proc/self/io").exists():
        return False
    with (folder / "probe").open("w+b", buffering=0) as probe:
        probe.write(os.urandom(1 << 16))
        os.fsync(probe.fileno())
        os.posix_fadvise(probe.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        before = counter()
        os.pread(probe.fileno(), 1 << 16, 0)
        return counter() != before


@pytest.mark.slow
def test_cold_cache_is_shown_by_the_read_counters_or_not_claimed(measure, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    run = measure("cold-cache", ["hldb"], devices={"hdd": disk})
    [results] = run.graphs
    found = [series for query in SIX_QUERIES for series in results.select(f"cold {query}")]
    assert (results.device, len(found), list(disk.iterdir())) == ("hdd", 2, [])
    assert str(disk) not in json.dumps([run.command, run.settings, results.facts])
    for series in found:
        if counts_reads(tmp_path):
            assert series.facts["device bytes"] > series.facts["device bytes when warm"]
            assert series.facts["blocks read"] > 0
        else:
            assert series.status == "unavailable"
