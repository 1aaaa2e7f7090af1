"""Points as arguments: LON,LAT."""

import re
from collections.abc import Sequence

_DEGREES = r"\s*([-+]?\d+(?:\.\d*)?)\s*"
POINT = re.compile(f"{_DEGREES},{_DEGREES}")


def protect_negative_points(arguments: Sequence[str]) -> list[str]:
    """Put a space before each point in the west, which would otherwise pass for an option."""
    end = arguments.index("--") if "--" in arguments else len(arguments)
    return [
        f" {argument}"
        if at < end and argument[:1] == "-" and POINT.fullmatch(argument)
        else argument
        for at, argument in enumerate(arguments)
    ]
