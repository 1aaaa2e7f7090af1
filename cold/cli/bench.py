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
    from cold.bench.report.parts import Part
    from cold.bench.report.results import Results
    from cold.bench.settings import Settings

_EXPERIMENTS = (
    "With commas: queries, throughput, k, density, range, clustered, matrix, growth, update, load, "
    "cold-cache, labelling, orders, methods, nearest, reading. Default: all but cold-cache."
)
_CONTENDERS = (
    "With commas: cold, paper, hldb, cte, pgrouting, ladybug, igraph, networkit, label-oracle, "
    "search-oracle. Default: all."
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
        bool, flag("--cold-cache", "Also measure after restarts with empty caches.")
    ] = False
    device: Annotated[
        list[str] | None, option("NAME=DIR", "Put the tables in this folder. May be repeated.")
    ] = None
    dsn: Annotated[
        str | None, option("DSN", "Default: a new server. COLD_DSN is not used.", "--dsn")
    ] = None
    pgrouting_dsn: Annotated[
        str | None, option("DSN", "A database with pgRouting. Default: a new one of Debian's.")
    ] = None
    seed: Annotated[int, option("N", "Fixes the sources and the targets.")] = 0

    def settings(self, files: Sequence[Path], reading: GraphFlags) -> "Settings":
        from cold.bench.contenders.roster import CONTENDERS
        from cold.bench.run import EXPERIMENTS
        from cold.bench.settings import QUICK, Effort, Settings, chosen, named_devices

        warm = ",".join(name for name in EXPERIMENTS if name != "cold-cache")
        names = self.experiments or ("queries,throughput" if self.quick else warm)
        return Settings(
            files=files,
            experiments=chosen(names + ",cold-cache" * self.cold_cache, EXPERIMENTS, "experiment"),
            contenders=chosen(self.contenders or "all", list(CONTENDERS), "contender"),
            effort=QUICK if self.quick else Effort(),
            seed=self.seed,
            read_options=reading.options(),
            devices=named_devices(self.device or []),
            dsn=self.dsn,
            pgrouting_dsn=self.pgrouting_dsn,
        )


def bench(
    *,
    files: Annotated[
        list[Path] | None,
        argument("FILE...", "Graph files; with --report, result files or folders of them."),
    ] = None,
    flags: RunFlags,
    reading: GraphFlags,
    out: Annotated[Path, option("DIR", "For the results and the report.")] = Path("bench-results"),
    report: Annotated[
        bool, flag("--report", "Measure nothing: merge saved results into a report.")
    ] = False,
    output: OutputOption = None,
) -> None:
    """Measure COLD, the papers' statements and other engines, and check every answer."""
    for package in ("matplotlib", "scipy"):
        if not importlib.util.find_spec(package):
            raise ColdError(
                f"cold bench needs {package}. In COLD's folder, run: pip install '.[bench]'"
            )
    from cold.bench.report.results import Results

    if report:
        _publish(Results.load(files or [out]), out, output)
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
    _publish(Results([run]), out, output)
    if faults := run.faults():
        sheet, series = faults[0]
        raise ColdError(
            f"{series.work} by {series.contender} on {sheet.title}: {series.status}, "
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


def _publish(results: "Results", out: Path, output: Output | None) -> None:
    from cold.bench.report.document import report_parts
    from cold.bench.report.pages import write_report

    parts = report_parts(results)
    page = write_report(parts, _folder(out))
    if output in (Output.CSV, Output.JSON):
        columns = ["graph", "work", "contender", "where", "status", "samples", "p50", "p99", "unit"]
        print_rows(columns, results.summary(), output)
    else:
        print(*_lines(parts), sep="\n")
    tell(f"Report: {page}")


def _lines(parts: Sequence["Part"]) -> Iterator[str]:
    """The tables of figures, less the goals that no run tried. The method is in the files."""
    from cold.bench.report.parts import Heading, Table

    for part in parts:
        if part == Heading("Method"):
            break
        if isinstance(part, Heading):
            yield f"\n== {printable(part.text)} =="
        elif isinstance(part, Table):
            yield f"\n{printable(part.title)}".rstrip()
            rows = [row for row in part.rows if row[1:3] != ["not measured", ""]]
            yield from table_lines(part.header, rows)
