"""Work is shared out whole and in order."""

import multiprocessing
import threading

import pytest

from cold.targets.chunks import in_chunks


def rows_done(count, threads):
    parts = in_chunks(range(count).__getitem__, count, 4, threads)
    return [row for part in parts for row in part]


@pytest.mark.parametrize("threads", [None, 1, 3])
def test_every_row_is_done_once(threads):
    for count in (0, 1, 7, 8, 9, 1001):
        assert rows_done(count, threads) == list(range(count))


def test_progress_rises_to_the_end_on_the_calling_thread():
    reports = []
    in_chunks(repr, 1001, 4, 3, lambda done: reports.append((threading.get_ident(), done)))
    assert reports == sorted(set(reports))
    assert {thread for thread, _ in reports} == {threading.get_ident()}
    assert reports[-1][1] == 1001


@pytest.mark.parametrize("failing", [0, 4])
def test_error_on_any_thread_reaches_the_caller(failing):
    both_at_work = threading.Barrier(2, timeout=60)

    def work(chunk):
        both_at_work.wait()
        return 1 / (chunk.start - failing)

    with pytest.raises(ZeroDivisionError):
        in_chunks(work, 8, 4, 2)


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_forked_process_does_not_wait_for_its_parents_threads():
    expected = rows_done(100, 2)
    with multiprocessing.get_context("fork").Pool(1) as children:
        assert children.apply_async(rows_done, (100, 2)).get(timeout=60) == expected
