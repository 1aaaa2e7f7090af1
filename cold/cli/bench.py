"""`cold bench`: measure COLD and its peers on graph files, and write the report."""

import importlib.util
import signal
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cold.cli.options import GraphFlags, OutputOption, argument, flag, option
from cold.cli.output import Output, print_rows, printable, table_lines, tell
from cold.errors import ColdError, InvalidArgumentError

if TYPE_CHECKING:
    from cold.bench.report.history import MergedRuns
    from cold.bench.report.parts import ReportPart
    from cold.bench.settings import BenchSettings

_EXPERIMENTS = (
    "What to measure, with commas: queries, throughput, k, density, range, clustered, matrix, "
    "large-matrix, path, precompute, batches, radii, bichromatic, set-up, growth, update, "
    "filtered, among, moves, to-memory, load, follow, labelling, orders, repair, methods, "
    "nearest, reading. These run only if named: bulk, maps, roads, turns, route-matrix, compact, "
    "commands, standbys, sync, replay, traffic, cold-cache, scale."
)
_CONTENDERS = (
    "Whom to measure, with commas: cold, cold-precomputed, paper, hldb, cte, pgrouting, ladybug, "
    "igraph, networkit, pandarm, osrm, label-oracle, search-oracle. Default: all."
)


@dataclass(frozen=True)
class RunFlags:
    """What to measure, and where."""

    quick: Annotated[
        bool, flag("--quick", "A minute or two: fewer samples, of queries and throughput only.")
    ] = False
    experiments: Annotated[str | None, option("NAMES", _EXPERIMENTS)] = None
    contenders: Annotated[str | None, option("NAMES", _CONTENDERS)] = None
    cold_cache: Annotated[
        bool, flag("--cold-cache", "Also time queries after a restart with empty caches.")
    ] = False
    device: Annotated[
        list[str] | None,
        option("NAME=DIR", "Keep the tables in DIR, and call that device NAME. Repeat to compare."),
    ] = None
    dsn: Annotated[
        str | None,
        option(
            "DSN",
            "The database to measure in. Default: a new server; COLD_DSN is not used.",
            "--dsn",
        ),
    ] = None
    pgrouting_dsn: Annotated[
        str | None,
        option(
            "DSN", "A database that has pgRouting. Default: a new server from Debian's packages."
        ),
    ] = None
    seed: Annotated[int, option("N", "The seed for the random sources and targets.")] = 0
    speed_up: Annotated[
        int, option("N", "Run the hour of traffic N times as fast, and autovacuum with it.")
    ] = 1
    other_cold: Annotated[
        Path | None,
        option("PROGRAM", "The cold of another installation, to take turns with."),
    ] = None

    def settings(self, files: Sequence[Path], reading: GraphFlags) -> "BenchSettings":
        from cold.bench.contenders.registry import CONTENDERS
        from cold.bench.run import EXPERIMENTS, ONLY_ON_REQUEST
        from cold.bench.settings import QUICK, BenchSettings, Effort, named_devices, parse_names

        warm = ",".join(name for name in EXPERIMENTS if name not in ONLY_ON_REQUEST)
        names = self.experiments or ("queries,throughput" if self.quick else warm)
        return BenchSettings(
            files=files,
            experiments=parse_names(
                names + ",cold-cache" * self.cold_cache, EXPERIMENTS, "experiment"
            ),
            contenders=parse_names(self.contenders or "all", list(CONTENDERS), "contender"),
            effort=QUICK if self.quick else Effort(),
            seed=self.seed,
            read_options=reading.options(),
            devices=named_devices(self.device or []),
            dsn=self.dsn,
            pgrouting_dsn=self.pgrouting_dsn,
            speed_up=self.speed_up,
            other_cold=self.other_cold,
        )


def bench(
    *,
    files: Annotated[
        list[Path] | None,
        argument("FILE...", "Graph files; with --report, result files or folders of them."),
    ] = None,
    flags: RunFlags,
    reading: GraphFlags,
    out: Annotated[Path, option("DIR", "The folder for the raw samples and the report.")] = Path(
        "bench-results"
    ),
    report: Annotated[
        bool, flag("--report", "Measure nothing: merge saved results into a report.")
    ] = False,
    output: OutputOption = None,
) -> None:
    """Measure COLD, the papers' statements and other engines, and check every answer.

    Each run saves its samples as JSON in the --out folder, and writes report.html and report.md.

    Examples:
      cold bench roads.gr --quick
      cold bench roads.gr --experiments queries,matrix --contenders cold,pgrouting
      cold bench --report bench-results
    """
    for package in ("matplotlib", "scipy"):
        if not importlib.util.find_spec(package):
            raise ColdError(
                f"cold bench needs {package}. In COLD's folder, run: pip install '.[bench]'"
            )
    from cold.bench.report.history import MergedRuns

    if report:
        _publish(MergedRuns.load(files or [out]), out, output)
        return
    from cold.bench.run import run_benchmark

    settings = flags.settings(files or [], reading)
    file = _folder(out) / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.json"
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that servers stop
    try:
        run = run_benchmark(settings, file, lambda step: tell(f"{datetime.now():%X} {step}"))
    finally:
        signal.signal(signal.SIGTERM, before)
    tell(f"Raw samples: {file}")
    _publish(MergedRuns([run]), out, output)
    if failures := run.failures():
        results, series = failures[0]
        raise ColdError(
            f"{series.work} by {series.contender} on {results.title}: {series.status}, "
            f"{series.note}. The report lists all that was wrong or failed."
        )


def _folder(out: Path) -> Path:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidArgumentError(
            f"{out} cannot hold the results: {error.strerror}. Pass another folder to --out."
        ) from error
    return out


def _publish(merged: "MergedRuns", out: Path, output: Output | None) -> None:
    from cold.bench.report.document import report_parts
    from cold.bench.report.pages import write_report

    parts = report_parts(merged)
    page = write_report(parts, _folder(out))
    if output in (Output.CSV, Output.JSON):
        columns = ["graph", "work", "contender", "where", "status", "samples", "p50", "p99", "unit"]
        print_rows(columns, merged.summary(), output)
    else:
        print(*_lines(parts), sep="\n")
    tell(f"Report: {page}")


def _lines(parts: Sequence["ReportPart"]) -> Iterator[str]:
    """Format the report's tables for a terminal, up to the section on method."""
    from cold.bench.report.parts import ReportHeading, ReportTable

    for part in parts:
        if part == ReportHeading("Method"):
            break
        if isinstance(part, ReportHeading):
            yield f"\n== {printable(part.text)} =="
        elif isinstance(part, ReportTable):
            yield f"\n{printable(part.title)}".rstrip()
            yield from table_lines(part.header, part.rows)
