"""The warm queries: at the default point, along the papers' sweeps, and as a matrix."""

import statistics
from collections.abc import Iterable

from cold.bench.contenders.roster import LABELS_IN_SQL, entrants
from cold.bench.points import MAIN_QUERIES, SWEEPS, Point
from cold.bench.postgres import Statement
from cold.bench.site import Site
from cold.bench.timing import reported

_SWEEP_SHARE = 0.2
_EXPLAINED_QUESTIONS = 15
_EXPLAINED_SECONDS = 0.1


def main_queries(site: Site) -> None:
    """Every contender at the default point, with the blocks that each statement touches."""
    for query in MAIN_QUERIES:
        point = Point(query)
        task = site.workload.task(point)
        kinds = entrants(site.settings.contenders, query)
        for runner, series in site.race(query, task, kinds, site.effort.seconds, **point.where):
            if query == "batch":
                series.facts["pairs"] = len(task.answers[0])
            if isinstance(runner, Statement):
                count = min(_EXPLAINED_QUESTIONS, 1 + int(_EXPLAINED_SECONDS / series.median))
                with reported(series):
                    blocks = statistics.median(map(runner.blocks, task.questions[:count]))
                    series.facts |= {"blocks": blocks, "plan": runner.plan, "trials": runner.trials}
    _record_target_bytes(site)


def sweep(site: Site, name: str) -> None:
    along = SWEEPS[name]
    measure(site, (along.point(query, value) for value in along.values for query in along.queries))


def measure(site: Site, points: Iterable[Point]) -> None:
    """Race the contenders that take part in sweeps, at the points that the sheet lacks."""
    for point in points:
        if not site.sheet.select(point.query, **point.where):
            able = entrants(site.settings.contenders, point.query)
            kinds = [kind for kind in able if kind.sweeps]
            seconds = _SWEEP_SHARE * site.effort.seconds
            site.race(point.query, site.workload.task(point), kinds, seconds, **point.where)


def matrix(site: Site) -> None:
    task = site.workload.task(Point("matrix"))
    kinds = entrants(site.settings.contenders, "matrix")
    site.race("matrix", task, kinds, site.effort.seconds, side=len(task.questions[0][0]))


def _record_target_bytes(site: Site) -> None:
    """What the default target set has added to each schema."""
    for kind in LABELS_IN_SQL:
        for build in site.sheet.select("build", kind.name):
            if build.measured and site.built(kind).targets:
                now, before = site.built(kind).stored_bytes(), build.facts["tables"]
                added = sum(now.values()) - sum(before.values())
                site.record("target bytes", kind.name, added, unit="B")
