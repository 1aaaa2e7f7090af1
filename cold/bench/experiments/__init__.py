"""The experiments. Each takes a `BenchContext`, and adds series to its results."""
