"""`cold bench`: measure COLD and its peers on graph files, and write the report."""

import signal
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Column
from rich.table import Table as RichTable
from rich.text import Text

from cold.errors import ColdError, InvalidArgumentError

if TYPE_CHECKING:
    from cold.bench.report.results import Results

_EXPERIMENTS = (
    "With commas: queries, throughput, k, density, range, clustered, matrix, growth, update, load, "
    "cold-cache, labelling, orders, methods, nearest, reading. Default: all but cold-cache."
)
_CONTENDERS = (
    "With commas: cold, paper, hldb, cte, pgrouting, ladybug, igraph, networkit, label-oracle, "
    "search-oracle."
)
_QUICK_EXPERIMENTS = "queries,throughput"


def bench(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Graph files; with --report, result files or folders of them."),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="About a minute: fewer samples, and only the queries.")
    ] = False,
    experiments: Annotated[str | None, typer.Option(metavar="NAMES", help=_EXPERIMENTS)] = None,
    contenders: Annotated[str, typer.Option(metavar="NAMES", help=_CONTENDERS)] = "all",
    cold_cache: Annotated[
        bool, typer.Option("--cold-cache", help="Also measure after restarts with empty caches.")
    ] = False,
    device: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=DIR", help="Put the tables in this folder. May be repeated."),
    ] = None,
    directed: Annotated[
        bool | None, typer.Option("--directed/--undirected", help="Overrule the files.")
    ] = None,
    unweighted: Annotated[bool, typer.Option("--unweighted", help="Count hops.")] = False,
    columns: Annotated[
        str | None, typer.Option(metavar="SOURCE,TARGET[,WEIGHT]", help="Names or positions.")
    ] = None,
    dsn: Annotated[
        str | None,
        typer.Option(help="Measure on this server, not on a new one. COLD_DSN is not used."),
    ] = None,
    pgrouting_dsn: Annotated[
        str | None, typer.Option(help="A database with pgRouting. Default: start Debian's.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Fixes the sources and targets.")] = 0,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the results and the report go.")
    ] = Path("bench-results"),
    report: Annotated[
        bool, typer.Option("--report", help="Measure nothing: merge saved results into a report.")
    ] = False,
) -> None:
    """Measure COLD, the papers' statements and other engines, and check every answer."""
    try:
        from cold.bench.report.results import Results

        if report:
            _publish(Results.load(files or [out]), out)
            return
        import matplotlib  # noqa: F401 (if it is missing, say so before measuring)

        from cold.bench.contenders.roster import CONTENDERS
        from cold.bench.run import EXPERIMENTS, run_benchmark
        from cold.bench.settings import QUICK, Effort, Settings, chosen, named_devices
    except ModuleNotFoundError as error:
        raise ColdError(
            f"cold bench needs {error.name}. Install it with: pip install 'cold[bench]'"
        ) from error

    everything_warm = ",".join(name for name in EXPERIMENTS if name != "cold-cache")
    experiments = experiments or (_QUICK_EXPERIMENTS if quick else everything_warm)
    settings = Settings(
        files=files or [],
        experiments=chosen(experiments + ",cold-cache" * cold_cache, EXPERIMENTS, "experiment"),
        contenders=chosen(contenders, list(CONTENDERS), "contender"),
        effort=QUICK if quick else Effort(),
        seed=seed,
        read_options={
            "directed": directed,
            "weighted": False if unweighted else None,
            "columns": columns,
        },
        devices=named_devices(device or []),
        dsn=dsn,
        pgrouting_dsn=pgrouting_dsn,
    )
    file = _folder(out) / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.json"
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that servers stop
    try:
        run = run_benchmark(settings, file, _announce)
    finally:
        signal.signal(signal.SIGTERM, before)
    typer.echo(f"Raw samples: {file}", err=True)
    _publish(Results([run]), out)
    if faults := run.faults():
        sheet, series = faults[0]
        raise ColdError(
            f"{len(faults)} measurements were wrong or failed, first {series.work} by "
            f"{series.contender} on {sheet.title}: {series.note}. The report lists them all."
        )


def _announce(step: str) -> None:
    typer.echo(f"{datetime.now():%H:%M:%S} {step}", err=True)


def _folder(out: Path) -> Path:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidArgumentError(
            f"{out} cannot hold the results: {error.strerror}. Pass another folder to --out."
        ) from error
    return out


def _publish(results: "Results", out: Path) -> None:
    """Write the report, and print its tables, less the goals that were not measured."""
    from cold.bench.report.document import report_parts
    from cold.bench.report.pages import write_report
    from cold.bench.report.parts import Heading, Table

    parts = report_parts(results)
    page = write_report(parts, _folder(out))
    console = Console()
    if not console.is_terminal:
        console.width = 160
    for part in parts:
        if isinstance(part, Heading):
            console.print(Text(f"\n{part.text}", "bold underline"))
        elif isinstance(part, Table):
            columns = (
                Column(Text(name), justify="left" if at < part.words else "right", overflow="fold")
                for at, name in enumerate(part.header)
            )
            table = RichTable(*columns, box=box.SIMPLE_HEAD)
            for row in part.rows:
                if row[1:3] != ["not measured", ""]:
                    table.add_row(*map(Text, row))
            console.print(Text(part.title, "bold"), table)
    typer.echo(f"Report: {page}", err=True)
