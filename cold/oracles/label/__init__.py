"""The oracle on hub labels in memory."""
