"""OSRM with contraction hierarchies and its own profile, on the same extract.

Its graph is not ours, so it answers none of the checked queries. The experiment `roads` asks it.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from cold.bench.contenders.base import Contender
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import Runner, UnavailableError
from cold.bench.workload.task import Task
from cold.graph.arrays import Floats

PYTHON_SETTING = "COLD_OSRM_PYTHON"
_PROFILES = {"car": "car", "bike": "bicycle", "foot": "foot"}


class Osrm(Contender):
    """It runs in a process of its own, since osrm-bindings needs Python 3.12 or later."""

    name = "osrm"
    queries = ()

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        profile = str(context.settings.read_options.get("profile") or "car").removesuffix("-basic")
        if profile not in _PROFILES:
            raise UnavailableError("OSRM has no profile like this one")
        python = os.environ.get(PYTHON_SETTING) or sys.executable
        if not _has_osrm(python):
            raise UnavailableError(
                f"OSRM is not installed; pip install osrm-bindings, here or in the Python that "
                f"{PYTHON_SETTING} names"
            )
        folder = context.cleanup.enter_context(tempfile.TemporaryDirectory())
        worker = Path(__file__).with_name("osrm_worker.py")
        # -P, or the worker would take this file for the package.
        command = [python, "-P", str(worker), str(self.workload.file), folder, _PROFILES[profile]]
        self._worker = context.cleanup.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        )
        self.build_seconds = self._answer()

    def runner(self, task: Task) -> Runner:
        raise UnavailableError("OSRM's graph is not ours, so its answers cannot be checked")

    def table(self, points: Floats) -> tuple[float, Floats, Floats]:
        """The seconds that the call took, and the durations and metres, NaN if unreachable."""
        print(json.dumps(points.T.tolist()), file=self._worker.stdin, flush=True)
        seconds, *both = self._answer()
        durations, metres = np.array(both, np.float64)
        return seconds, durations, metres

    def _answer(self) -> Any:
        assert self._worker.stdout is not None
        if not (line := self._worker.stdout.readline()):
            raise UnavailableError("OSRM stopped; it takes only extracts in PBF or XML")
        return json.loads(line)


def _has_osrm(python: str) -> bool:
    try:
        return not subprocess.run([python, "-Pc", "import osrm"], capture_output=True).returncode
    except OSError:
        return False
