"""What a run is asked to do, and its sample counts and time limits."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from cold.errors import InvalidArgumentError
from cold.loaders.options import ReadOptions

_FILE_OPTIONS = ("coordinates", "profile", "speeds", "restrictions")


@dataclass(frozen=True)
class Effort:
    """Sample counts and time limits. A slow contender takes fewer samples, not more time."""

    pairs: int = 1000
    """Pairs asked one by one, and the size of a batch."""

    sources: int = 300
    """Sources asked at the default point. A sweep's other points ask a third as many."""

    batches: int = 20
    matrix_side: int = 300
    large_matrix_side: int = 1000
    """At most `pairs`, since a matrix draws on the same sources."""

    bulk_sources: int = 20_000
    """Sources whose nearest targets are asked in one statement."""

    seconds: float = 2.0
    """A contender's share of time at the default point; elsewhere, a fifth of it."""

    query_limit: float = 10.0
    """One query that takes longer is out of time."""

    build_limit: float = 300.0
    """The same for a matrix, a target set built in SQL, and NetworKit's labelling."""

    repeats: int = 3
    """How often a build, a read or a throughput trial is repeated."""

    edge_counts: tuple[int, ...] = (1_000_000, 10_000_000)
    """The sizes of the generated edge lists that are read."""

    generated_vertices: int = 1_700_000
    """Enough for a Barabasi-Albert graph to have over 1.9 billion entries in its whole labels."""

    traffic_minutes: float = 60
    """How many minutes' worth of moves the long run has."""


QUICK = Effort(
    sources=100,
    batches=5,
    matrix_side=60,
    large_matrix_side=200,
    bulk_sources=1000,
    seconds=0.25,
    query_limit=3.0,
    build_limit=20.0,
    repeats=1,
    edge_counts=(100_000, 1_000_000),
    generated_vertices=20_000,
    traffic_minutes=0.5,
)


@dataclass(frozen=True)
class BenchSettings:
    """One run of the benchmark. The DSNs may hold passwords, and are never saved."""

    files: Sequence[Path]
    experiments: Sequence[str]
    contenders: Sequence[str]
    effort: Effort = Effort()
    seed: int = 0
    read_options: ReadOptions = field(default_factory=lambda: ReadOptions())
    devices: Mapping[str, Path] = field(default_factory=dict)
    dsn: str | None = None
    pgrouting_dsn: str | None = None
    speed_up: int = 1
    """How many times as fast as the clock the long run of moves goes, and autovacuum with it."""

    other_cold: Path | None = None
    """The program of another installation, such as an older release."""

    def __post_init__(self) -> None:
        on_own_servers = {"cold-cache", "scale", "standbys", "traffic"} & {*self.experiments}
        if self.dsn and (on_own_servers or self.devices):
            raise InvalidArgumentError(
                "A cold cache, standbys, traffic and --device need a server that the benchmark may "
                "place and restart. Leave out --dsn, and it starts one of its own."
            )
        if not self.files and not set(self.experiments) <= {"reading", "scale"}:
            raise InvalidArgumentError("there is no graph to measure. Pass a graph file or more.")
        if self.speed_up < 1 or 60 % self.speed_up:
            raise InvalidArgumentError(
                f"--speed-up {self.speed_up} cannot scale autovacuum's pause, which is 60 whole "
                "seconds. Pass a number that divides 60."
            )
        if self.seed < 0:
            raise InvalidArgumentError(f"--seed {self.seed} is negative. Pass 0 or more.")
        for file in self.files:
            if not file.is_file():
                raise InvalidArgumentError(f"{file} is not a file. Pass the path of a graph file.")
        if self.other_cold and not (
            self.other_cold.is_file() and os.access(self.other_cold, os.X_OK)
        ):
            raise InvalidArgumentError(
                f"{self.other_cold} is not a program. Pass the path of an installation's bin/cold."
            )
        for name, folder in self.devices.items():
            if not folder.is_dir():
                raise InvalidArgumentError(
                    f'{folder} is not a folder. Pass a folder that lies on the device "{name}".'
                )

    def described(self) -> dict[str, Any]:
        """What is saved with the results: no folder and no DSN."""
        return {
            "files": [file.name for file in self.files],
            "experiments": list(self.experiments),
            "contenders": list(self.contenders),
            "seed": self.seed,
            "speed_up": self.speed_up,
            "read_options": self._shown_options(),
            "devices": list(self.devices),
            "own_server": self.dsn is None,
            **asdict(self.effort),
        }

    def _shown_options(self) -> dict[str, Any]:
        files = {name: self.read_options.get(name) for name in _FILE_OPTIONS}
        return {**self.read_options, **{n: Path(str(f)).name for n, f in files.items() if f}}

    def reading_arguments(self) -> list[str]:
        """The options of `cold load` that read a file as this run does, from any folder."""
        files = {name: Path(str(self.read_options.get(name))) for name in _FILE_OPTIONS}
        found = {name: str(file.absolute()) for name, file in files.items() if file.is_file()}
        return _as_arguments({**self.read_options, **found})

    def command(self) -> str:
        """The command that repeats this run, with DIR and DSN in place of the real ones."""
        words = ["cold", "bench", *(file.name for file in self.files)]
        words += ["--quick"] * (self.effort == QUICK) + _as_arguments(self._shown_options())
        values = {
            "--experiments": ",".join(self.experiments),
            "--contenders": ",".join(self.contenders),
            "--seed": self.seed,
            "--speed-up": self.speed_up > 1 and self.speed_up,
            "--dsn": self.dsn and "DSN",
            "--pgrouting-dsn": self.pgrouting_dsn and "DSN",
            "--other-cold": self.other_cold and "PROGRAM",
        }
        words += [f"{option}={value}" for option, value in values.items() if value]
        return shlex.join([*words, *(f"--device={name}=DIR" for name in self.devices)])


def _as_arguments(options: Mapping[str, Any]) -> list[str]:
    flags = {
        "--directed": options.get("directed") is True,
        "--undirected": options.get("directed") is False,
        "--unweighted": options.get("weighted") is False,
        "--header": options.get("header") is True,
        "--no-header": options.get("header") is False,
        "--ends": options.get("ends") is True,
        "--no-ends": options.get("ends") is False,
        "--no-length": options.get("length") is False,
    }
    values = {name: v for name, v in options.items() if v is not None and not isinstance(v, bool)}
    words = [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]
    return [flag for flag, given in flags.items() if given] + words


def parse_names(given: str, known: Sequence[str], what: str) -> list[str]:
    """The names in a list with commas, in the order of `known`. "all" stands for every one."""
    names = {name.strip() for name in given.split(",")}
    if unknown := sorted(names - {*known, "all"}):
        raise InvalidArgumentError(
            f'there is no {what} "{unknown[0]}". Choose from all, {", ".join(known)}.'
        )
    return [name for name in known if name in names or "all" in names]


def named_devices(given: Sequence[str]) -> dict[str, Path]:
    """Folders by name, from arguments of the form NAME=DIR."""
    devices: dict[str, Path] = {}
    for argument in given:
        name, _, folder = argument.partition("=")
        if not name or not folder or name in devices:
            raise InvalidArgumentError(
                f'--device "{argument}" does not name a new device. '
                "Pass NAME=DIR, such as ssd=/mnt/fast, with each name once."
            )
        devices[name] = Path(folder)
    return devices
