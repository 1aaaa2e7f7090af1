"""The labels of the reversed graph."""

from dataclasses import replace

from cold.labels.labels import Labels


def reversed_labels(labels: Labels) -> Labels:
    """Swap the two sides, and share their arrays."""
    return replace(labels, forward=labels.backward, backward=labels.forward)
