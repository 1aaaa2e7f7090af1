"""Work is shared out whole and in order."""

import multiprocessing

import pytest

from cold.targets.chunks import in_chunks


def rows_done(count, threads):
    parts = in_chunks(range(count).__getitem__, count, 4, threads)
    return [row for part in parts for row in part]


@pytest.mark.parametrize("threads", [None, 1, 3])
def test_every_row_is_done_once(threads):
    for count in (0, 1, 7, 8, 9, 1001):
        assert rows_done(count, threads) == list(range(count))


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_forked_process_does_not_wait_for_its_parents_threads():
    expected = rows_done(100, 2)
    with multiprocessing.get_context("fork").Pool(1) as children:
        assert children.apply_async(rows_done, (100, 2)).get(timeout=60) == expected
