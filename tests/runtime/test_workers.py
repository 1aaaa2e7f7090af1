import numpy as np

from cold.runtime import workers


def test_a_large_copy_fills_the_start_of_a_wider_array(monkeypatch):
    monkeypatch.setattr(workers, "_FEWEST_ITEMS_PER_COPY", 2)
    monkeypatch.setattr(workers, "usable_cores", lambda: 3)
    target = np.full((9, 2), -1)
    workers.copy_on_all_cores(target[:, 1], np.arange(7, dtype=np.uint8))
    assert target.T.tolist() == [[-1] * 9, [*range(7), -1, -1]]
