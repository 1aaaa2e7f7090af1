import zlib

import numpy as np

from cold.db.storage.checksums import label_checksums


def test_a_checksum_is_the_crc_32_of_its_columns_as_64_bit_integers():
    rng = np.random.default_rng(0)
    start, seeds = np.array([0, 0, 1, 40, 100]), np.array([0, 7, 2**31 - 1, 5], np.int32)
    ranges = {np.uint8: (0, 256), np.int32: (-(2**31), 2**31), np.int64: (-(2**63), 2**63)}
    columns = [rng.integers(*bounds, 100, dtype=kind) for kind, bounds in ranges.items()]
    found = label_checksums(seeds, [(column, start) for column in columns])
    for row, seed in enumerate(seeds.tolist()):
        words = np.concatenate([column[start[row] : start[row + 1]] for column in columns])
        assert found.view(np.uint32)[row] == zlib.crc32(words.astype("<i8").tobytes(), seed)
