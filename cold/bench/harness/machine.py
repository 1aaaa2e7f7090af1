"""The hardware, devices and versions that a run really used."""

import os
import platform
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import psutil

from cold.runtime.workers import usable_cores

_PACKAGES = (
    "cold",
    "numpy",
    "numba",
    "psycopg",
    "scipy",
    "pandas",
    "igraph",
    "networkit",
    "ladybug",
    "pandarm",
)


def describe_machine() -> dict[str, str]:
    model = re.search(r"model name\s*: (.*)", _text(Path("/proc/cpuinfo")))
    return {
        "processor": model[1] if model else platform.processor() or platform.machine(),
        "cores": str(usable_cores()),
        "memory": f"{psutil.virtual_memory().total / 1e9:.0f} GB",
        "system": f"{platform.system()} {platform.machine()}",
        "load at the start": f"{os.getloadavg()[0]:.2f}",
    }


def package_versions() -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def describe_device(folder: Path) -> str:
    """Describe the file system and the disk that hold `folder`, as the system reports them."""
    mounts = psutil.disk_partitions(all=True)
    above = [mount for mount in mounts if folder.resolve().is_relative_to(mount.mountpoint)]
    if not above:
        return "unknown"
    mount = max(reversed(above), key=lambda mount: len(mount.mountpoint))
    number = folder.stat().st_dev
    block = Path(f"/sys/dev/block/{os.major(number)}:{os.minor(number)}").resolve()
    disk = block.parent if (block / "partition").exists() else block
    kind = {"0": "solid state", "1": "rotational"}.get(_text(disk / "queue/rotational"), "")
    if disk.name.startswith(("vd", "xvd")):
        kind = "a virtual disk, whose medium is unknown"
    system = " on ".join(dict.fromkeys((mount.fstype, Path(mount.device).name)))
    words = system, _text(disk / "device/model"), kind
    return ", ".join(filter(None, words))


def _text(file: Path) -> str:
    try:
        return file.read_text().strip()
    except OSError:
        return ""
