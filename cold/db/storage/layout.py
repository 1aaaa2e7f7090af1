"""Where layers of bits pay. They suit graphs with few different distances, such as social ones."""

import math
from typing import NamedTuple

import numpy as np

from cold.db.storage.label_storage import LabelStorage, are_whole, label_storage
from cold.graph.arrays import Int64s
from cold.labels.labels import LabelArrays, Labels, Side

MOST_LAYERS = 256
"""A label's distances stay below this, so that SQL can read a sum of two from nine digits."""

_MOST_LAYERS_ON_AVERAGE = 16
_FEWEST_ENTRIES_IN_A_LAYERED_SET = 2000
_FEWEST_ENTRIES_PER_LABEL_LAYER = 8
_BITS_PER_ENTRY = 22  # what layers may add to the size of a label
_WIDEST_LAYER = 4096


class LayerPlan(NamedTuple):
    longest_entry: int

    layered_from: int | None = None
    """The size of the smallest target set that is kept as layers, if any is."""

    label_width: int = 0
    """How many top hubs a label keeps as layers of bits; 0 if labels have no layers."""

    @classmethod
    def of(cls, labels: Labels) -> "LayerPlan":
        longest = labels.longest_entry
        if not labels.entry_count or longest >= MOST_LAYERS:
            return cls(longest)
        layers, sizes = np.hstack([_layers_and_sizes(side) for side in labels.sides])
        storage = label_storage(labels.compact)
        return cls.for_labels(longest, float(layers.mean()), float(sizes.mean()), storage)

    @classmethod
    def for_labels(
        cls, longest: int, layers: float, mean_size: float, storage: LabelStorage
    ) -> "LayerPlan":
        """Plan for labels that have so many layers and entries on average."""
        if longest >= MOST_LAYERS or layers > _MOST_LAYERS_ON_AVERAGE:
            return cls(longest)
        layered_from = math.ceil(_FEWEST_ENTRIES_IN_A_LAYERED_SET / mean_size)
        if (per_layer := mean_size / layers) < _FEWEST_ENTRIES_PER_LABEL_LAYER:
            return cls(longest, layered_from)
        words = max(1, math.ceil(_BITS_PER_ENTRY * per_layer / 64) - storage.layer_words_saved)
        return cls(longest, layered_from, min(_WIDEST_LAYER, 64 * words))


def layer_counts(side: LabelArrays) -> Int64s:
    """For each label, 1 + its longest distance."""
    counts: Int64s = np.maximum.reduceat(side.dists, side.start[:-1]).astype(np.int64) + 1
    return counts


def _layers_and_sizes(side: Side) -> Int64s:
    """Count the layers and the entries of each label that is stored whole."""
    counts = np.array((layer_counts(side.own), np.diff(side.own.start)))
    return counts[:, are_whole(side)]
