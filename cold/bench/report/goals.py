"""The project's measured goals, and whether the results meet them."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from cold.bench.points import DENSITY, MAIN_QUERIES, TARGET_QUERIES, TENFOLD_DENSITY
from cold.bench.records import Sheet
from cold.bench.report.figures import amount, median, number, times
from cold.bench.report.parts import Table
from cold.bench.report.results import (
    Figure,
    History,
    NotMeasuredError,
    Results,
    figure,
    label_bytes,
    query,
)

_NOISE = 0.95
_ABOUT_TENFOLD = 12


class Known(NamedTuple):
    """A public graph, recognised by its shape and not by the name of its file."""

    name: str
    vertices: int
    directed: bool = False
    weighted: bool = False
    hubs: int = 0
    """The mean label size to beat: the COLD paper's, where it has one."""

    def is_on(self, sheet: Sheet) -> bool:
        shape = [sheet.facts.get(fact) for fact in ("vertices", "directed", "weighted")]
        return shape == [self.vertices, self.directed, self.weighted]


FACEBOOK = Known("Facebook", 4_039, hubs=26)
SLASHDOT = Known("Slashdot0902", 82_168, hubs=216)
GOWALLA = Known("Gowalla", 196_591, hubs=100)
NOTRE_DAME = Known("NotreDame", 325_729, hubs=55)
CAL = Known("cal.cedge", 21_048, weighted=True, hubs=27)
BREMEN = Known("bremen_time", 40_461, directed=True, weighted=True)
DBLP = Known("DBLP", 317_080)
TVSHOW = Known("tvshow", 3_892)
NEW_SITES = Known("new_sites", 27_917)


class Finding(NamedTuple):
    ratio: float
    evidence: str


class Goal(NamedTuple):
    work: str
    measure: Callable[[], Finding]
    least: float = 0
    most: float = math.inf

    def row(self) -> list[str]:
        bound = f"≥ {times(self.least)}" if self.least else f"≤ {times(self.most)}"
        try:
            ratio, evidence = self.measure()
        except NotMeasuredError as reason:
            return [self.work, "not measured", str(reason), bound, ""]
        verdict = "met" if self.least <= ratio <= self.most else "missed"
        return [self.work, verdict, evidence, bound, times(ratio)]


def goals_table(results: Results) -> Table:
    goals = [*_queries(results), *_labels(results), *_sets(results), *_in_memory(results)]
    return Table(
        "",
        ["Work", "Verdict", "Measured", "Goal", "Ratio"],
        [goal.row() for goal in (*goals, *_reading(results))],
        "Each ratio is of medians within one run: warm, on Slashdot0902 with 1% targets and k = 4, "
        f"unless it says otherwise. Noise is taken as {1 - _NOISE:.0%}, and about tenfold as up to "
        f"{_ABOUT_TENFOLD}-fold.",
        words=3,
    )


def _ratio(history: History, above: Figure, below: Figure) -> Finding:
    top, bottom = history.together(above, below)
    return Finding(top.median / bottom.median, f"{median(top)} / {median(bottom)}")


def _queries(results: Results) -> Iterator[Goal]:
    slashdot = results.where(SLASHDOT.is_on)

    def against(name: str, rival: str, ours: str = "cold") -> Callable[[], Finding]:
        return partial(_ratio, slashdot, query(name, rival), query(name, ours))

    yield Goal("1,000 distances in a statement: paper / COLD", against("batch", "paper"), 2)
    yield Goal("knn: HLDB / COLD", against("knn", "hldb"), 5)
    for name, least in (
        ("knn", 5),
        ("one_to_many", 6),
        ("rkfn", 5),
        ("top_k_range", 4),
        ("rknn", 3),
    ):
        yield Goal(f"{name}: paper / COLD", against(name, "paper"), least)
    for client, suffix in (("libpq", ""), ("Python", "-python")):
        trips = against("distance", f"cold{suffix}", f"empty{suffix}")
        yield Goal(f"One distance from {client} / an empty round trip", trips, most=2)
    yield Goal("One distance: pgRouting / COLD", against("distance", "pgrouting"), 1000)
    yield Goal("One distance: Ladybug / COLD", against("distance", "ladybug"), 100)
    for graph in (FACEBOOK, GOWALLA, NOTRE_DAME, CAL, BREMEN):
        pairs = {name: (query(name, "paper"), query(name, "cold")) for name in MAIN_QUERIES}
        worst = partial(_extreme, min, results.where(graph.is_on), pairs)
        yield Goal(f"{graph.name}, our worst query: paper / COLD", worst, _NOISE)


def _extreme(
    pick: Callable[[list[Finding]], Finding],
    history: History,
    pairs: dict[str, tuple[Figure, Figure]],
) -> Finding:
    found = {name: _ratio(history, *pair) for name, pair in pairs.items()}
    return pick([Finding(ratio, f"{name}: {shown}") for name, (ratio, shown) in found.items()])


def _labels(results: Results) -> Iterator[Goal]:
    slashdot = results.where(SLASHDOT.is_on)
    peer = figure("build", "networkit-labels")
    for cores, where, least in (
        ("all cores", {"all_cores": True}, 20),
        ("one core", {"threads": 1}, 10),
    ):
        speed = partial(_ratio, slashdot, peer, figure("labelling", "cold", **where))
        yield Goal(f"Labelling: NetworKit / COLD on {cores}", speed, least)
    for graph in (FACEBOOK, SLASHDOT, GOWALLA, NOTRE_DAME, CAL):
        bar = "the limit" if graph is CAL else "the paper's"
        yield Goal(f"Hubs a label, {graph.name} / {bar}", partial(_hubs, results, graph), most=1)
    together = partial(_entries, results, (SLASHDOT, GOWALLA, NOTRE_DAME))
    work = "Label entries of Slashdot0902, Gowalla and NotreDame / the paper's"
    yield Goal(work, together, most=0.9)
    yield Goal("Bytes of labels: COLD / HLDB", partial(_label_bytes, slashdot), most=0.2)
    yield Goal("Peak memory of a load / 1 GB", partial(_peak, slashdot, 0, 1e9), most=1)
    peak = partial(_peak, results.where(DBLP.is_on), 12, 500e6)
    yield Goal("Peak memory of loading DBLP / (12 B an entry + 500 MB)", peak, most=1)


def _mean_size(results: Results, graph: Known, order: str) -> float:
    return results.where(graph.is_on).together(figure("label size", order))[0].median


def _hubs(results: Results, graph: Known) -> Finding:
    """The paper rounds its sizes, so ours is rounded to be compared with them."""
    size = _mean_size(results, graph, "auto")
    compared = size if graph is CAL else round(size)
    return Finding(compared / graph.hubs, f"{size:.1f} / {graph.hubs}")


def _entries(results: Results, graphs: tuple[Known, ...]) -> Finding:
    """By the better of the default order and the opt-in one."""
    theirs = sum(graph.hubs * graph.vertices for graph in graphs)
    ours, order = min(
        (sum(_mean_size(results, graph, order) * graph.vertices for graph in graphs), order)
        for order in ("auto", "sampled")
    )
    return Finding(
        ours / theirs, f"order {order}: {number(ours / 1e6)} / {number(theirs / 1e6)} million"
    )


def _label_bytes(history: History) -> Finding:
    builds = history.together(figure("build", "cold"), figure("build", "hldb"))
    ours, theirs = (label_bytes(build.facts["tables"]) for build in builds)
    return Finding(ours / theirs, f"{amount(ours, 'B')} / {amount(theirs, 'B')}")


def _peak(history: History, per_entry: int, fixed: float) -> Finding:
    [load] = history.together(figure("load", "cold"))
    peak, allowed = load.facts["peak"], per_entry * load.facts["entries"] + fixed
    return Finding(peak / allowed, f"{amount(peak, 'B')} / {amount(allowed, 'B')}")


def _sets(results: Results) -> Iterator[Goal]:
    slashdot = results.where(SLASHDOT.is_on)
    densities = TENFOLD_DENSITY, DENSITY
    for place, name in (("SQL", "cold"), ("Python", "cold-python")):
        large, small = (figure("set_targets", name, density=density) for density in densities)
        growth = partial(_ratio, slashdot, large, small)
        yield Goal(f"Set-up in {place}: 10% targets / 1%", growth, most=_ABOUT_TENFOLD)
    pairs = {
        name: (query(name, "cold", density=TENFOLD_DENSITY), query(name, "cold"))
        for name in TARGET_QUERIES
    }
    worst = partial(_extreme, max, slashdot, pairs)
    yield Goal("Our worst query: 10% targets / 1%", worst, most=_ABOUT_TENFOLD)
    for rival, name, least in (
        ("a call per pair", "cold-per-pair", 5),
        ("pgRouting", "pgrouting", 25),
    ):
        matrices = figure("matrix", name, side=300), figure("matrix", "cold", side=300)
        yield Goal(
            f"300 by 300 matrix: {rival} / COLD", partial(_ratio, slashdot, *matrices), least
        )
    for change in ("add_targets", "remove_targets"):
        costs = figure(change, "cold", targets=8000), figure("rebuild", "cold", targets=8000)
        work = f"{change} of one / rebuilding 8,000 targets in SQL"
        yield Goal(work, partial(_ratio, slashdot, *costs), most=0.02)


def _in_memory(results: Results) -> Iterator[Goal]:
    ratio = partial(partial, _ratio, results.where(SLASHDOT.is_on))
    batches = figure("label batch", "networkit-labels"), figure("label batch", "label-oracle")
    yield Goal("1,000 distances: NetworKit's labels / LabelOracle", ratio(*batches), 3)
    online = figure("rknn online", "eager"), figure("rknn online", "rehub")
    yield Goal("rknn in memory: eager / ReHub", ratio(*online), 100)
    offline = figure("rknn offline", "rehub"), figure("build", "labels")
    yield Goal("ReHub's offline phase / labelling", ratio(*offline), most=0.1)
    searches = query("distance", "search-oracle"), query("distance", "networkit")
    yield Goal("One distance: SearchOracle / NetworKit's search", ratio(*searches), most=3)
    for graph in (SLASHDOT, TVSHOW, NEW_SITES, CAL):
        builds = figure("core-tree index", "core-tree"), figure("core-tree index", "read file")
        cost = partial(_ratio, results.where(graph.is_on), *builds)
        yield Goal(f"Core-tree index / reading the file, {graph.name}", cost, most=1)


def _reading(results: Results) -> Iterator[Goal]:
    history = results.where(lambda sheet: bool(sheet.select("read")))
    large, small = (figure("read", "cold", edges=count) for count in (10**7, 10**6))
    peer = figure("read", "pandas", edges=10**7)

    def memory() -> Finding:
        more, less = (series.facts["peak"] for series in history.together(large, small))
        return Finding(more / less, f"{amount(more, 'B')} / {amount(less, 'B')}")

    speed = partial(_ratio, history, large, peer)
    yield Goal("Reading 10 million edges: COLD / pandas.read_csv", speed, most=2)
    growth = partial(_ratio, history, large, small)
    yield Goal("Time to read: 10 million edges / 1 million", growth, most=_ABOUT_TENFOLD)
    yield Goal("Memory to read: 10 million edges / 1 million", memory, most=_ABOUT_TENFOLD)
