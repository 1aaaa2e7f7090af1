"""Graphs that change, and the repair of their labels."""
