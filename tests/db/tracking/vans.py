"""A table of vans on a ring of roads, and the judge of the set that tracks it."""

from collections import defaultdict

from tests.db.sync.tables import QUERY, create_roads
from tests.reference import Judge

PLAIN = "CREATE TABLE van (id bigint PRIMARY KEY, at bigint, free boolean DEFAULT true, note text)"
PARTITIONED = """
    CREATE TABLE van (id bigint, at bigint, free boolean DEFAULT true, note text, PRIMARY KEY (id))
    PARTITION BY RANGE (id);
    CREATE TABLE van_low PARTITION OF van FOR VALUES FROM (0) TO (10);
    CREATE TABLE van_rest PARTITION OF van FOR VALUES FROM (10) TO (1000) PARTITION BY HASH (id);
    CREATE TABLE van_even PARTITION OF van_rest FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE van_odd PARTITION OF van_rest FOR VALUES WITH (MODULUS 2, REMAINDER 1)
"""
LAYOUTS = {"plain": PLAIN, "partitioned": PARTITIONED}


def tracked_vans(db, sql, layout=PLAIN, **options):
    create_roads(sql)
    sql(layout)
    sql("INSERT INTO van (id, at) VALUES (1, 2), (2, 5), (3, 9), (11, 4), (12, 7)")
    graph = db.load("live", edges_sql=QUERY, directed=False)
    track(graph, **options)
    return graph


def track(graph, **options):
    return graph.track("vans", "van", vertex="at", **{"where": "free", **options})


def assert_mirrors(sql, rows="SELECT id, at FROM van WHERE free"):
    """The set answers as a search does from the table's rows. Returns how many are left out."""
    arcs = sql("SELECT v, unnest(heads), unnest(weights) FROM live.arcs")
    vertices, places = {v for (v,) in sql("SELECT v FROM live.arcs")}, defaultdict(list)
    for van, vertex in sql(rows):
        places[van].append(vertex)
    vans = {
        van: at[0]
        for van, at in places.items()
        if van is not None and len(set(at)) == 1 and at[0] in vertices
    }
    assert dict(sql("SELECT id, vertex FROM live.targets")) == vans
    judge = Judge(arcs, directed=True, vertices=vertices)
    source, expected = min(vertices), judge.set_targets("vans", vans.values(), ids=vans)
    assert sql("SELECT * FROM live.knn('vans', %s, 4)", [source]) == expected.knn(source, 4)
    left_out = sum(len(at) for van, at in places.items() if van not in vans)
    assert sql("SELECT coalesce(sum(left_out), 0) FROM live.tracked_rows") == [(left_out,)]
    return left_out


def health(graph, sql):
    """The set's `TrackingInfo`, with which the view must agree."""
    found = graph.targets("vans").info().tracking
    in_view = sql("SELECT rows_left_out, tracking_problem FROM cold.graphs WHERE name = 'live'")
    assert in_view == [(found.left_out, found.problem)]
    return found


def triggers(sql):
    return sql("SELECT count(*) FROM pg_trigger WHERE NOT tgisinternal")[0][0]
