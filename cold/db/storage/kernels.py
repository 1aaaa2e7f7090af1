"""The loops of the encoders. Only writing needs them, so they are imported late."""

import zlib

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Int32s, Int64s
from cold.labels.labels import LabelDistances
from cold.runtime.jit import inline_kernel, kernel

_Bytes = NDArray[np.uint8]

_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
_BIT_COUNTS = _BITS.sum(axis=1, dtype=np.int64)
_SET_BITS = np.argsort(1 - _BITS, axis=1, kind="stable")
_SPREAD_BITS = _BITS.view("<i8").ravel()
"""For each byte: how many bits it has set, which those are, and each bit in a byte of its own."""


def _crc_table() -> NDArray[np.uint32]:
    """Row i has what each value of a word's byte i adds to the CRC-32 at the word's end."""
    words = [bytes(at) + bytes([byte]) + bytes(7 - at) for at in range(8) for byte in range(256)]
    sums = [zlib.crc32(word) ^ zlib.crc32(bytes(8)) for word in words]
    return np.array(sums, dtype=np.uint32).reshape(8, 256)


CRC_TABLE = _crc_table()


@kernel
def append_pieces(out: _Bytes, ends: Int64s, data: _Bytes, first: Int64s, sizes: Int64s) -> None:
    """Copy each row's piece of `data` to where that row ends in `out`, and move its end on."""
    for row in range(len(ends)):
        source, target = data[first[row] : first[row] + sizes[row]], out[ends[row] :]
        for at in range(len(source)):
            target[at] = source[at]
        ends[row] += sizes[row]


@kernel
def append_cells(out: _Bytes, ends: Int64s, numbers: Int64s, start: Int64s, width: int) -> None:
    """The same for each row's numbers, each as its size and then its `width` bytes: 2, 4 or 8."""
    for row in range(len(ends)):
        own, target = numbers[start[row] : start[row + 1]], out[ends[row] :]
        if width == 2:  # With a constant width, a cell becomes one or two machine words.
            _write_cells(target, own, 2)
        elif width == 4:
            _write_cells(target, own, 4)
        else:
            _write_cells(target, own, 8)
        ends[row] += len(own) * (4 + width)


@inline_kernel
def _write_cells(out: _Bytes, numbers: Int64s, width: int) -> None:
    for index in range(len(numbers)):
        number, at = numbers[index], index * (4 + width)
        for byte in range(4):
            out[np.uint64(at + byte)] = width if byte == 3 else 0
        for byte in range(width):
            out[np.uint64(at + 4 + byte)] = number >> 8 * (width - 1 - byte)


@kernel
def extend_crcs(
    sums: NDArray[np.uint32], words: Int64s, start: Int64s, table: NDArray[np.uint32]
) -> None:
    """Continue each row's CRC-32, as zlib would, over its words in little-endian form."""
    for row in range(len(sums)):
        state = np.int64(sums[row]) ^ 0xFFFFFFFF
        for word in words[start[row] : start[row + 1]]:
            mixed, state = word ^ state, np.int64(0)
            for byte in range(4):
                state ^= table[byte, mixed >> 8 * byte & 255]
            if word >> 32:
                for byte in range(4, 8):
                    state ^= table[byte, word >> 8 * byte & 255]
        sums[row] = state ^ 0xFFFFFFFF


@kernel
def split_into_layers(
    start: Int64s,
    hubs: Int32s,
    dists: LabelDistances,
    first_layer: Int64s,
    bits: NDArray[np.uint8],
    others: Int32s,
    other_start: Int64s,
    ends: Int32s,
) -> None:
    """Fill the three columns of layered labels. `bits` has a row for each layer, and is zero."""
    width = 8 * bits.shape[1]
    for row in range(len(start) - 1):
        layers = bits[first_layer[row] : first_layer[row + 1]]
        own_ends = ends[first_layer[row] + row : first_layer[row + 1] + row + 1]
        for at in range(start[row], start[row + 1]):
            if hubs[at] < width:
                layers[dists[at], hubs[at] >> 3] |= 128 >> (hubs[at] & 7)
            else:
                own_ends[dists[at] + 1] += 1
        for layer in range(1, len(layers)):
            nearer, own = layers[layer - 1], layers[layer]
            for at in range(len(own)):
                own[at] |= nearer[at]

        # A counting sort by distance: each end first holds its layer's start, and moves on.
        total = 0
        for layer in range(1, len(own_ends)):
            own_ends[layer], total = total, total + own_ends[layer]
        for at in range(start[row], start[row + 1]):
            if hubs[at] >= width:
                others[other_start[row] + own_ends[dists[at] + 1]] = hubs[at]
                own_ends[dists[at] + 1] += 1
        other_start[row + 1] = other_start[row] + total


@kernel
def join_layers(
    bit_start: Int64s,
    bits: _Bytes,
    other_start: Int64s,
    others: Int32s,
    ends_start: Int64s,
    ends: Int32s,
) -> tuple[Int64s, Int32s, _Bytes]:
    """Undo `split_into_layers`: get the starts, the hubs and the distances.

    A layer has the bits of all nearer ones, so a top hub's distance is the number that lack it.
    """
    start = np.zeros(len(ends_start), np.int64)
    for row in range(len(start) - 1):
        width = (bit_start[row + 1] - bit_start[row]) // (ends_start[row + 1] - ends_start[row] - 1)
        size = other_start[row + 1] - other_start[row]
        for byte in bits[bit_start[row + 1] - width : bit_start[row + 1]]:
            size += _BIT_COUNTS[byte]
        start[row + 1] = start[row] + size

    hubs, dists = np.empty(start[-1], np.int32), np.empty(start[-1], np.uint8)
    for row in range(len(start) - 1):
        layers = ends_start[row + 1] - ends_start[row] - 1
        width, at = (bit_start[row + 1] - bit_start[row]) // layers, start[row]
        for byte in range(width):
            left, lacking = bits[np.uint64(bit_start[row + 1] - width + byte)], 0
            if not left:
                continue
            for layer in range(layers - 1):
                nearer = bits[np.uint64(bit_start[row] + layer * width + byte)]
                lacking += _SPREAD_BITS[255 - nearer]
            for place in range(_BIT_COUNTS[left]):
                bit = _SET_BITS[left, place]
                hubs[np.uint64(at)], dists[np.uint64(at)] = 8 * byte + bit, lacking >> 8 * bit & 255
                at += 1

        # Each layer's other hubs ascend, and are merged in from the back.
        first = at
        for layer in range(layers):
            begin = other_start[row] + ends[ends_start[row] + layer]
            end, old = other_start[row] + ends[ends_start[row] + layer + 1], at
            at += end - begin
            for new in range(end - 1, begin - 1, -1):
                hub, shift = others[np.uint64(new)], new - begin
                while old > first and hubs[np.uint64(old - 1)] > hub:
                    hubs[np.uint64(old + shift)] = hubs[np.uint64(old - 1)]
                    dists[np.uint64(old + shift)] = dists[np.uint64(old - 1)]
                    old -= 1
                hubs[np.uint64(old + shift)], dists[np.uint64(old + shift)] = hub, layer
    return start, hubs, dists


@kernel
def hash_rows(numbers: Int64s, start: Int64s) -> NDArray[np.uint64]:
    """For each row, add up `hashed(number, place)` of its numbers, whose places count from 0."""
    sums = np.zeros(len(start) - 1, np.uint64)
    for row in range(len(sums)):
        for place in range(start[row + 1] - start[row]):
            word = np.uint64(0)
            for column in (numbers[start[row] + place], place):
                word += np.uint64(column) + np.uint64(0x9E3779B97F4A7C15)
                word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
                word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
                word ^= word >> np.uint64(31)
            sums[row] += word
    return sums
