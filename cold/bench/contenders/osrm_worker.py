"""Runs in a Python that has osrm-bindings, which need not have COLD.

It prepares the extract of its first argument in the folder of the second, and prints the seconds.
Then it answers each line of points in JSON with a line: the seconds, the durations and the metres.
"""

import importlib
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path


def main(extract: Path, folder: Path, profile: str) -> None:
    osrm = importlib.import_module("osrm")
    rules = Path(str(osrm.__file__)).parent / "share" / "profiles" / f"{profile}.lua"
    copy = shutil.copyfile(extract, folder / f"map{''.join(extract.suffixes[-2:])}")
    started = time.perf_counter()
    subprocess.run(_tool("extract", "-p", rules, copy), check=True, stdout=subprocess.DEVNULL)
    base = next(folder.glob("*.osrm.ebg")).with_suffix("")
    subprocess.run(_tool("contract", base), check=True, stdout=subprocess.DEVNULL)
    engine = osrm.OSRM(storage_config=str(base), algorithm="CH", use_shared_memory=False)
    print(time.perf_counter() - started, flush=True)
    for line in sys.stdin:
        points = [tuple(point) for point in json.loads(line)]
        asked = osrm.TableParameters(coordinates=points, annotations=["duration", "distance"])
        started = time.perf_counter()
        table = engine.Table(asked)
        seconds = time.perf_counter() - started
        both = [[list(row) for row in table[name]] for name in ("durations", "distances")]
        print(json.dumps([seconds, *both], default=lambda unreachable: None), flush=True)


def _tool(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "osrm", *map(str, arguments)]


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])
