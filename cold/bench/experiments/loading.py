"""The time and peak memory of a whole load, from the file to the database."""

from contextlib import suppress

from cold.bench.child import child
from cold.bench.contenders.functions import Caller, drop_graph
from cold.bench.jobs import load_file
from cold.bench.points import Point
from cold.bench.postgres import scratch_name
from cold.bench.site import Site
from cold.bench.timing import reported, verify
from cold.errors import UnknownGraphError

_PATIENCE = 6
"""A load labels and stores, so it may take this many times the limit of other builds."""


def load(site: Site) -> None:
    """The loader runs in a process of its own. The server's memory is not counted."""
    workload, name = site.workload, scratch_name()
    arguments = site.dsn, name, workload.file, site.settings.read_options
    with reported(site.record("load", "cold")) as series:
        try:
            with child(load_file, *arguments, limit=_PATIENCE * site.effort.build_limit) as loader:
                seconds, peak = loader.ask()
            series.samples.append(seconds)
            caller, task = Caller(site, name), workload.task(Point("batch"))
            verify(task, caller.runner(task), 1)
            series.facts = {"entries": _label_entries(caller), "peak": peak}
        finally:
            with suppress(UnknownGraphError):
                drop_graph(site.dsn, name)


def _label_entries(caller: Caller) -> int:
    tables = ("forwcold", "backcold") if caller.graph.directed else ("forwcold",)
    sums = " + ".join(f"(SELECT sum(cardinality(hubs)) FROM {table})" for table in tables)
    [(entries,)] = caller.client.for_building().execute(f"SELECT {sums}").fetchall()
    return int(entries)
