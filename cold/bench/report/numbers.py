"""Numbers as the reports show them: to three digits, in a unit that suits their size."""

from cold.bench.results import Series

_STEPS = {
    "s": ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")),
    "B": ((1e9, "GB"), (1e6, "MB"), (1e3, "kB"), (1, "B")),
}


def number(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def amount(value: float, unit: str = "s") -> str:
    steps = _STEPS.get(unit, ((1, unit),))
    rounded = abs(float(f"{value:.3g}"))
    size, name = next((step for step in steps if rounded >= step[0]), steps[-1])
    return f"{number(value / size)} {name}".strip()


def times(ratio: float) -> str:
    return f"{number(ratio)}\N{MULTIPLICATION SIGN}"


def median(series: Series | None, per: int = 1) -> str:
    """The median of a series, or why it has none."""
    if series is None:
        return ""
    return amount(series.median / per, series.unit) if series.measured else series.status
