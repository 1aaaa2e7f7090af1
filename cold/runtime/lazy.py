"""Libraries that are imported at their first use, for modules that most often need none of them.

A query on a stored graph takes less time than importing NumPy does. Kernels need the real module.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["np", "psutil"]


class _Deferred:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> object:
        value = vars(self)[attribute] = getattr(import_module(self._name), attribute)
        return value


if TYPE_CHECKING:
    import numpy as np
    import psutil
else:
    np, psutil = _Deferred("numpy"), _Deferred("psutil")
