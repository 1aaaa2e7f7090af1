"""What a user of a release has stored. freeze.py runs this file with that release's Python.

So it uses only public names, and imports nothing from `tests`. The frozen files hold these graphs:
add to them, and never change one.
"""

import io
import itertools
import pickle
import sys
import warnings
import zipfile
from pathlib import Path

import psycopg

import cold

KMAX = 2

RING = [
    (source, target, weight, 10 + number)
    for number, ((source, target), weight) in enumerate(
        zip(
            [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (7, 8), (8, 1), (2, 6), (7, 3)],
            (3, 1, 4, 1, 5, 9, 2, 6, 5, 3),
            strict=True,
        )
    )
]
"""Source, target, weight and id, as in version OLD of tests/db/versions.py."""

GRID = [
    (5 * row + column, 5 * (row + down) + column + 1 - down, 1 + (7 * row + 3 * column) % 5 / 2)
    for row, column, down in itertools.product(range(5), range(5), (0, 1))
    if max(row + down, column + 1 - down) < 5
]
GRID += [(target, source, weight + 1) for source, target, weight in GRID[::2]]
GRID = [(f"ü{source}", f"ü{target}", w, id) for id, (source, target, w) in enumerate(GRID)]

CROWD = [*itertools.combinations(range(80), 2), *((v, 80 + v % 9) for v in range(0, 80, 4))]
"""Its labels are long enough to be kept in layers."""

FRIENDS = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (2, 7)]
FRIENDS_SQL = "SELECT user_a AS source, user_b AS target FROM public.friendship"

STOPS = {1: (8.0010, 50.0041), 2: (8.0110, 50.0002), 3: (8.0050, 50.0010)}
"""Points in the town, which the set "stops" has snapped."""

SETS = {
    "g": {"shops": {"targets": [2, 4, 5, 7]}, "rivals": {"targets": [3, 8]}},
    "grid": {
        "shops": {"targets": ["ü3", "ü11", "ü17", "ü24"], "precompute": True},
        "vans": {"targets": ["ü0", "ü9", "ü21"], "inbound": True},
        "kiosks": {"targets": [cold.OnEdge(4, 0.25), "ü12"], "ids": ["a", "b"]},
    },
    "crowd": {"shops": {"targets": list(range(3, 89))}},
    "friends": {"shops": {"targets": [1, 4, 6], "precompute": True}},
}


def as_csv(name, edges):
    header = ("source", "target", "weight", "id")[: len(edges[0])]
    lines = (",".join(map(str, row)) for row in (header, *edges))
    Path(f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return f"{name}.csv"


def with_sets(graph, name):
    for set_name, options in SETS[name].items():
        graph.set_targets(set_name, kmax=KMAX, **options)
    return graph


def with_stops(town):
    town.set_targets("stops", [town.snap(*point) for point in STOPS.values()], KMAX, ids=STOPS)
    return town


def write_database():
    """The database has the dump of format 0001 in use, of which "directed" stays, upgraded."""
    with psycopg.connect("", autocommit=True) as connection:
        db, sql = cold.connect(connection), connection.execute
        for name in set(db.graphs()) - {"directed"}:
            db.drop(name)
        sql("CREATE VIEW public.since_0001 AS SELECT * FROM directed.knn('shops', 6, 3)")
        db.upgrade()

        with_sets(db.load("g", as_csv("g", RING), directed=False), "g")
        with_sets(db.load("grid", as_csv("grid", GRID), directed=True, compact=True), "grid")
        with_sets(db.load("crowd", CROWD, compact=True), "crowd")
        with_stops(db.load("town", "town.osm"))
        sql("CREATE VIEW public.reopening AS SELECT town.set_targets('viewed', '{}')")
        sql("CREATE VIEW public.near AS SELECT * FROM grid.knn('shops', 'ü6', 2)")

        sql("CREATE TABLE public.friendship (user_a bigint, user_b bigint)")
        connection.cursor().executemany("INSERT INTO friendship VALUES (%s, %s)", FRIENDS)
        friends = with_sets(db.load("friends", edges_sql=FRIENDS_SQL, directed=False), "friends")
        friends.watch("friendship", ("user_a", "user_b"))
        sql("INSERT INTO friendship VALUES (7, 8)")
        friends.sync()
        friends.add_vertices([9])
        sql("INSERT INTO friendship VALUES (1, 6); DELETE FROM friendship WHERE user_a = 3")


def write_oracles():
    for name, compact in (("plain", False), ("compact", True)):
        oracle = cold.LabelOracle(as_csv("grid", GRID), directed=True, compact=compact)
        with_sets(oracle, "grid").save(f"{name}.cold")
    with_stops(cold.LabelOracle("town.osm")).save("town.cold")


def write_pickles():
    """All that the release can pickle. Paths become bare names, and the DSN names no host."""
    with zipfile.ZipFile("pickles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, make in _things().items():
            try:
                _Pickler(buffer := io.BytesIO(), 4).dump(make())
                pickle.loads(buffer.getvalue())
            except (AttributeError, TypeError, pickle.PicklingError, cold.ColdError) as error:
                print(f"This release has no pickle of {name}: {error}")
            else:
                archive.writestr(zipfile.ZipInfo(name), buffer.getvalue(), zipfile.ZIP_DEFLATED)


class _Pickler(pickle.Pickler):
    def reducer_override(self, thing):
        return (type(thing), (thing.name,)) if isinstance(thing, Path) else NotImplemented


def _things():
    ring, grid = as_csv("g", RING), as_csv("grid", GRID)
    db = cold.connect("application_name=pickled")
    stored = with_sets(db.load("g", ring, directed=False, replace=True), "g")
    label, search = (
        with_sets(engine(ring, directed=False), "g")
        for engine in (cold.LabelOracle, cold.SearchOracle)
    )

    def changed():
        oracle = with_sets(cold.LabelOracle(ring, directed=False), "g")
        oracle.add_edges([(1, 5, 1, 20)])
        return oracle

    def opened(more_targets):
        oracle = cold.LabelOracle.open("format-2-plain.cold")
        oracle.targets("shops").add(more_targets)
        return oracle

    def failure(call):
        try:
            call()
        except cold.ColdError as error:
            return error

    errors = [getattr(cold, name) for name in dir(cold) if name.endswith(("Error", "Warning"))]
    return {
        "database": lambda: db,
        "stored graph": lambda: stored,
        "stored set": lambda: stored.targets("shops"),
        "label oracle": lambda: label,
        "label set": lambda: label.targets("shops"),
        "search oracle": lambda: search,
        "search set": lambda: search.targets("shops"),
        "ad hoc set": lambda: search.ad_hoc([2, 4, 5, 7]),
        "changed oracle": changed,
        "compact oracle": lambda: with_sets(
            cold.LabelOracle(grid, directed=True, compact=True), "grid"
        ),
        "opened oracle": lambda: opened([]),
        "opened oracle with a changed set": lambda: opened(["ü5"]),
        "label town": lambda: with_stops(cold.LabelOracle("town.osm")),
        "search town": lambda: with_stops(cold.SearchOracle("town.osm")),
        "snapped place": lambda: cold.SearchOracle("town.osm").snap(*STOPS[1]),
        "graph and labels": lambda: (label.graph, label.labels),
        "answers": lambda: label.targets("shops").knn_batch([6, 1], 2),
        "neighbors": lambda: label.targets("shops").knn(6, 3),
        "steps": lambda: label.path_steps(1, 5),
        "place": lambda: cold.OnEdge(11, 0.5),
        "load report": lambda: stored.report,
        "graph info": stored.info,
        "set info": lambda: stored.targets("shops").info(),
        "verification": stored.verify,
        "upgrades": db.upgrade,
        "sync report": lambda: stored.sync(ring, directed=False),
        "errors": lambda: [error("as it was") for error in errors],
        "raised error": lambda: failure(lambda: stored.distance(1, 99)),
        "public names": lambda: {name: getattr(cold, name) for name in cold.__all__},
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"database": write_database, "oracles": write_oracles, "pickles": write_pickles}[sys.argv[1]]()
