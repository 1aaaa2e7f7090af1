"""The loops of the encoders. Only writing needs them, so they are imported late."""

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Int32s, Int64s
from cold.labels.labels import LabelDistances
from cold.runtime.jit import kernel

_Bytes = NDArray[np.uint8]


@kernel
def append_pieces(out: _Bytes, ends: Int64s, data: _Bytes, first: Int64s, sizes: Int64s) -> None:
    """Copy each row's piece of `data` to where that row ends in `out`, and move its end on."""
    for row in range(len(ends)):
        source, target = data[first[row] : first[row] + sizes[row]], out[ends[row] :]
        for at in range(len(source)):
            target[at] = source[at]
        ends[row] += sizes[row]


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
    start: Int64s,
    hubs: Int32s,
    dists: _Bytes,
) -> None:
    """Undo `split_into_layers`. With no room in `hubs`, only fill `start`."""
    for row in range(len(start) - 1):
        own_ends = ends[ends_start[row] : ends_start[row + 1]]
        layers = bits[bit_start[row] : bit_start[row + 1]].reshape(len(own_ends) - 1, -1)
        at = start[row]
        for byte in range(layers.shape[1]):
            if layers[-1, byte]:
                for bit in range(8):
                    if layers[-1, byte] & 128 >> bit:
                        if len(hubs):
                            hubs[at], dists[at] = 8 * byte + bit, 0
                            while not layers[dists[at], byte] & 128 >> bit:
                                dists[at] += 1
                        at += 1
        own = others[other_start[row] : other_start[row + 1]]
        start[row + 1] = at + len(own)
        if len(hubs):
            keys = own.astype(np.int64) << 8
            for layer in range(len(own_ends) - 1):
                keys[own_ends[layer] : own_ends[layer + 1]] += layer
            keys.sort()
            for key in keys:
                hubs[at], dists[at] = key >> 8, key & 255
                at += 1
