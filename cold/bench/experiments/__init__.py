"""The experiments. Each takes a `Site`, and adds series to its sheet."""
