"""Another installation's SQL functions. This installation stands in for it."""

import sys

import pytest

from tests.bench.outcomes import unmeasured


@pytest.mark.slow
def test_its_answers_are_checked_and_timed(measure, tmp_path):
    (other := tmp_path / "cold").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m cold "$@"')
    other.chmod(0o700)
    run = measure("path bichromatic update", ["cold"], awkward=True, other_cold=other)
    assert unmeasured(run) == {}
    for work in ("path", "bichromatic_rknn", "rebuild"):
        [series] = run.graphs[0].select(work, "other")
        assert series.samples
