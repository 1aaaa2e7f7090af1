"""The oracles that live in memory: one on hub labels, and one that searches."""
