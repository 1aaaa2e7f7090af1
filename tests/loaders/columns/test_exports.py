"""Tables as other tools export them. Each distance is worked out by hand from its table."""

import itertools

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cold
from tests.loaders.forms import FORMS, WITH_WORKBOOK, as_query, distances, heard, opened

STREETS = "u,v,length,{} / 1,2,100,{both} / 2,3,150,{along} / 3,1,900,{both}"
AROUND = {(3, 2): 1000, (2, 1): 100, (2, 3): 150}
WAYS = (
    "gid,osm_id,length,length_m,source,target,source_osm,target_osm,cost,reverse_cost,cost_s,"
    "reverse_cost_s,one_way,oneway,x1,y1,x2,y2 / "
    "1,70,0.1,100,1,2,11,12,0.1,0.1,9,9,2,NO,0,0,1,1 / "
    "2,71,0.15,150,2,3,12,13,0.15,-0.15,14,-14,1,YES,1,1,2,2 / "
    "3,72,0.9,900,3,1,13,11,0.9,0.9,80,80,0,UNKNOWN,2,2,0,0"
)
OSM2PO = (
    "id,osm_id,clazz,flags,source,target,km,kmh,cost,reverse_cost,x1,y1,x2,y2 / "
    "1,70,32,1,1,2,5,50,0.1,0.1,0,0,1,1 / 2,71,32,1,2,3,10,50,0.2,1000000,1,1,2,2"
)


def streets(name, along, both):
    return STREETS.format(name, along=along, both=both), {}, AROUND


def chain(header, *rows):
    """A table of the path 11 - 12 - 13."""
    return " / ".join([header, *rows]), {}, {(11, 13): 2}


# The table, the options and some distances. None of these has a notice.
PLAIN = {
    "a row's id before the ends": (
        "road_id,node1_id,node2_id / 1,3,4 / 2,1,4 / 3,2,1 / 4,2,5",
        {},
        {(1, 3): 2},
    ),
    "marks within names": chain("road_id,node_from_id,node_to_id", "1,11,12", "2,12,13"),
    "letters within names": chain("road_id,node_a_id,node_b_id", "1,11,12", "2,12,13"),
    "bare letters": chain("road_id,a,b", "1,11,12", "2,12,13"),
    "ArcInfo": chain("OBJECTID,FNODE_,TNODE_,LENGTH", "1,11,12,1", "2,12,13,1"),
    "merged frames": chain("paper_id,author_id_x,author_id_y", "1,11,12", "2,12,13"),
    "parent and child": chain("row_id,child_id,parent_id", "1,11,12", "2,12,13"),
    "LDBC": chain(
        "creationDate|Person1.id|Person2.id", "1577934245000|11|12", "1580702706000|12|13"
    ),
    "LDBC BI": chain("creationDate|Person1Id|Person2Id", "2010-01-02|11|12", "2010-02-03|12|13"),
    "LDBC with one name twice": chain(
        "Person.id|Person.id|creationDate",
        "11|12|2010-03-13T07:37:21.718+0000",
        "12|13|2010-09-20T09:42:43.187+0000",
    ),
    "a date first": chain("timestamp,user_id,friend_id", "1577934245,11,12", "1577934246,12,13"),
    "dates under any name": chain("when,user_id,friend_id", "2020-01-02,11,12", "2020-01-03,12,13"),
    "a year first": chain("year,author_id,paper_id", "2020,11,12", "2021,12,13"),
    "heights are no ends": chain("u,v,start_elev,end_elev,length", "11,12,5,6,1", "12,13,6,9,1"),
    "OSM": streets("oneway", "yes", "no"),
    "OSM with gaps": streets("oneway", "yes", ""),
    "OSMnx": streets("oneway", "True", "False"),
    "PostgreSQL": streets("is_oneway", "t", "f"),
    "Geofabrik": streets("oneway", "F", "B"),
    "ArcGIS": streets("ONEWAY", "FT", ""),
    "GTFS": streets("is_bidirectional", "0", "1"),
    "GMNS": streets("directed", "1", "0"),
    "GMNS dir_flag": streets("dir_flag", "1", "0"),
    "flags beside directed=True": (streets("oneway", "yes", "no")[0], {"directed": True}, AROUND),
    "against the row": (
        "u,v,length,oneway / 1,2,100,no / 3,2,150,-1 / 3,1,900,no",
        {},
        AROUND,
    ),
    "flags and hops": (
        streets("oneway", "yes", "no")[0],
        {"weighted": False},
        {(3, 2): 2, (2, 1): 1},
    ),
    "a flag is no weight": ("u,v,directed / 1,2,0 / 2,3,1", {}, {(2, 1): 1, (3, 2): None}),
    "a listed way back": (
        "u,v,key,oneway,travel_time / 1,2,0,False,10 / 2,1,0,False,30",
        {},
        {(1, 2): 10, (2, 1): 30},
    ),
    "a one-way street is no way back": (
        "u,v,length,oneway / 1,2,100,no / 2,1,500,yes / 2,3,5,yes",
        {},
        {(2, 1): 100, (3, 2): None},
    ),
    "GMNS links": (
        "link_id,name,from_node_id,to_node_id,directed,dir_flag,length,lanes / "
        "1,Elm,1,2,true,-1,5,2 / 2,Oak,2,3,false,0,6,1",
        {},
        {(1, 3): 11, (3, 2): 6, (2, 1): None},
    ),
    "GTFS pathways": (
        "pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time,"
        "stair_count / 1,A,B,2,1,40,12 / 2,B,C,4,0,20,0",
        {},
        {("A", "C"): 60, ("B", "A"): 40, ("C", "B"): None},
    ),
    "GTFS transfers": (
        "from_stop_id,to_stop_id,from_route_id,to_route_id,transfer_type,min_transfer_time / "
        "A,B,1,2,2,60 / B,C,2,3,3,0",
        {},
        {("A", "B"): 60, ("B", "C"): None},
    ),
    **{
        name: (
            f"gid,source,target,cost,{name} / 1,1,2,10,10 / 2,2,3,20,-1 / 3,3,1,90,90",
            {},
            {(3, 2): 100},
        )
        for name in ("rcost", "rev_cost", "cost_reverse", "back_cost")
    },
    "there and back": ("u,v,length_ab,length_ba / 1,2,5,7", {}, {(1, 2): 5, (2, 1): 7}),
    "an infinite cost": ("source,target,cost,reverse_cost / 1,2,5.5,inf", {}, {(2, 1): None}),
    "osm2pgrouting by columns": (WAYS, {"columns": "source,target,length_m"}, AROUND),
    "osm2pgrouting by weight": (WAYS, {"weight": "length_m"}, AROUND),
    "osm2pgrouting in seconds": (WAYS, {"weight": "cost_s"}, {(3, 2): 89}),
    "osm2pgrouting in hops": (WAYS, {"columns": "source,target"}, {(3, 2): 2, (2, 1): 1}),
    "osm2po": (OSM2PO, {"closed": 1000000}, {(1, 3): 0.3, (3, 2): None}),
    "osm2po in km": (OSM2PO, {"closed": 1e6, "weight": "km"}, {(2, 1): 5, (3, 2): None}),
    "a closed row": ("u,v,length / 1,2,5 / 2,3,-1", {"closed": -1}, {(2, 1): 5, (2, 3): None}),
    "empty last columns": ("u,v,length,name,bridge / 1,2,5,Elm, / 2,3,6,Oak,", {}, {(1, 3): 11}),
    "a name that is a value too": (
        "u,v,length,highway,service / 1,2,5,service, / 2,3,6,path,",
        {},
        {(1, 3): 11},
    ),
    "weight beside its variant": (
        "source,target,weight,normalized_weight / 1,2,8,1 / 2,3,4,0.5",
        {},
        {(1, 3): 12},
    ),
    "distance beside its logarithm": ("u,v,log_distance,distance / 1,2,2,100", {}, {(1, 2): 100}),
    "long floats": (
        "u,v,length / 1,2,12345.678901234567 / 2,3,0.12345678901234567 / 3,4,7",
        {},
        {(3, 4): 7},
    ),
}

# The same, and a part of the one notice.
NOTICED = {
    "two ways that differ": (
        "from_stop_id,to_stop_id,travel_time / A,B,60 / B,A,90",
        {},
        {("B", "A"): 60},
        '"A" to "B" weighs 60, and back 90. The graph is undirected, so the lighter counts for '
        "both. Pass directed=True",
    ),
    "a reverse cost in other units": (
        "source,target,cost,reverse_cost_s / 1,2,10,-1",
        {},
        {(1, 2): 10},
        '"reverse_cost_s" went unused',
    ),
    "a huge cost": (OSM2PO, {}, {(3, 2): 1000000}, "closed=1000000."),
    "a huge cost that is not the weight": (OSM2PO, {"weight": "km"}, {}, "closed=1000000."),
    "nines": ("source,target,cost,reverse_cost / 1,2,3,99999", {}, {}, "closed=99999."),
    "ids in two cases": ("source,target / Ayr,Oban / AYR,Oban", {}, {("Ayr", "AYR"): 2}, '"AYR"'),
    "ids in two cases beyond ASCII": ("source,target / Évry,a / évry,a", {}, {}, "only in case"),
    "a direction in numbers": ("u,v,length,direction / 1,2,5,1 / 2,3,6,0", {}, {}, '"direction"'),
    "a reversible street": ("u,v,oneway / 1,2,reversible", {}, {(2, 1): 1}, "open both ways"),
    "some ways back": (
        "u,v,length,oneway / 1,2,5,no / 2,1,7,no / 2,3,1,no",
        {},
        {(2, 1): 7, (3, 2): 1},
        "each way keeps its own weight",
    ),
    "flags against costs": (
        "source,target,cost,reverse_cost,oneway / 1,2,5,5,yes",
        {},
        {(2, 1): 5},
        "the costs count",
    ),
    "Neo4j": (":START_ID,:END_ID / 1,2", {}, {(2, 1): 1}, "directed=True"),
    "LDBC's two kinds of id": ("Person.id|Forum.id / 1|2 / 2|3", {}, {}, "id spaces"),
    "an edge id used twice": ("id,source,target / 7,1,2 / 7,2,3", {}, {}, "with edge_id=."),
}

REFUSED = {
    "three ids": ("trip_id,pickup_id,dropoff_id / 1,3,4 / 2,1,4", {}, 'columns="SOURCE,TARGET'),
    "an id and two unknowns": ("road_id,here,there / 1,3,4 / 2,1,4", {}, "not clear"),
    "a time and two unknowns": ("when,user,friend / 1577934245,3,4", {}, "not clear"),
    "a date and one end": ("date,user,cost / 20200102,3,1 / 20200103,4,1", {}, "not clear"),
    "an unknown flag": ("u,v,oneway / 1,2,yes / 2,3,maybe", {}, '"maybe" in "oneway".*directed='),
    "T and F alone": ("u,v,oneway / 1,2,T / 2,3,F", {}, "true and false, or to and from"),
    "a cost that ruins the others": (
        "source,target,cost,reverse_cost / 1,2,0.4,1e17 / 2,3,0.4,0.4 / 1,3,0.6,0.6",
        {},
        r"the weight 1e\+17.*closed=1e\+17\.",
    ),
    "a cost beyond all sums": ("u,v,cost / 1,2,4 / 2,3,1e308", {}, r"closed=1e\+308\."),
    "an infinite length": ("u,v,length / 1,2,4.5 / 2,3,inf", {}, r'closed=float\("inf"\)'),
    "two lengths": ("u,v,length,length_m / 1,2,1,9", {}, 'weight="NAME"'),
    "an absent weight": ("u,v,length / 1,2,1", {"weight": "minutes"}, 'no column "minutes"'),
    "nothing to close": ("u,v / 1,2", {"closed": 9}, "no weights for closed= to apply"),
    "a missing cost": (
        "id,u,v,cost,rcost / 7,1,2,1,1 / 8,2,3,1,",
        {},
        '"rcost" is empty for edge 8',
    ),
}


@pytest.mark.parametrize("case", PLAIN)
def test_table_is_read_rightly_and_quietly_in_every_form(case):
    table, options, expected = PLAIN[case]
    for name, form in FORMS.items():
        graph, notices = opened(form(table), **options)
        assert (name, distances(graph, expected), notices) == (name, expected, [])


@pytest.mark.parametrize("case", NOTICED)
def test_guess_has_the_same_notice_in_every_form(case):
    table, options, expected, part = NOTICED[case]
    graphs, notices = zip(*(opened(form(table), **options) for form in FORMS.values()), strict=True)
    assert all(distances(graph, expected) == expected for graph in graphs)
    assert [part in notice for notice in notices[0]] == [True]
    assert all(other == notices[0] for other in notices)


@pytest.mark.parametrize("case", REFUSED)
def test_doubtful_table_is_refused_in_every_form(case):
    table, options, message = REFUSED[case]
    for form in FORMS.values():
        with pytest.raises(cold.InputError, match=message):
            opened(form(table), **options)


@pytest.mark.parametrize("case", ["LDBC", "OSMnx", "empty last columns", "osm2po"])
def test_sheet_is_read_as_its_table(case):
    table, options, expected = PLAIN[case]
    graph, notices = opened(WITH_WORKBOOK["Excel"](table), **options)
    assert (distances(graph, expected), notices) == (expected, [])


_NAMES = (f"export_{number}" for number in itertools.count())


@pytest.mark.parametrize(
    ("case", "more"),
    [
        *((case, {}) for case in PLAIN if case.startswith("osm2p")),
        ("rcost", {}),
        ("OSM", {"weight": "length"}),
        ("GTFS", {"columns": "u,v,length"}),
        ("a listed way back", {"weight": "travel_time"}),
        ("a row's id before the ends", {"directed": False}),
        ("a huge cost", {}),
        ("a reverse cost in other units", {}),
        ("ids in two cases", {"directed": False}),
    ],
)
def test_query_gives_the_graph_and_the_notices_of_the_file(dsn, case, more):
    table, options, expected, *_ = (PLAIN | NOTICED)[case]
    with cold.connect(dsn) as db:
        graph, notices = heard(db.load, next(_NAMES), edges_sql=as_query(table), **options, **more)
        assert distances(graph, expected) == expected
    assert notices == opened(table, **options, **more)[1]
    assert len(notices) == (case in NOTICED)


def test_direction_that_is_asked_for_settles_the_doubts():
    unequal = NOTICED["two ways that differ"][0]
    for directed, back in ((True, 90), (False, 60)):
        graph, notices = opened(unequal, directed=directed)
        assert (graph.distance("B", "A"), notices) == (back, [])
    assert opened(PLAIN["OSM"][0], directed=False)[0].distance(3, 2) == 150
    graph, [notice] = opened(REFUSED["an unknown flag"][0], directed=True)
    assert (graph.distance(3, 2), "Every row is one-way" in notice) == (None, True)


def test_ways_listed_alike_stay_an_undirected_graph_without_a_notice():
    for table in ("u,v,km / 1,2,5 / 2,1,5 / 1,2,9", "u,v,km,oneway / 1,2,5,no / 2,1,5,no"):
        graph, notices = opened(table)
        assert (graph.graph.directed, notices) == (False, [])


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=1, max_size=8), st.booleans())
def test_notice_of_unequal_ways_comes_exactly_when_the_lightest_differ(edges, mirrored):
    edges = edges + [(t, s, w) for s, t, w in edges[1:]] * mirrored
    lightest = {(s, t): w for s, t, w in sorted(edges, reverse=True)}
    differ = any(lightest.get((t, s), w) != w for (s, t), w in lightest.items())
    assert len(opened(edges)[1]) == differ


def test_closing_the_huge_cost_keeps_the_others_exact():
    graph, notices = opened(REFUSED["a cost that ruins the others"][0], closed=1e17)
    assert (graph.distance(1, 3), graph.distance(2, 1), notices) == (0.6, 1.0, [])


def test_stand_in_for_zero_is_rounded_away():
    assert opened([(1, 2, 1e-20), (2, 3, 5.0)])[0].distance(1, 3) == 5


def test_ids_with_spaces_around_them_have_a_notice():
    [notice] = opened(pd.DataFrame({"source": ["Ayr", "Ayr "], "target": "Oban"}))[1]
    assert '"Ayr" and "Ayr "' in notice


def test_osmnx_graph_keeps_its_arcs_and_takes_the_named_weight(tmp_path):
    roads = nx.MultiDiGraph()
    roads.add_edge(1, 2, oneway=False, length=100.0, travel_time=10.0)
    roads.add_edge(2, 1, oneway=False, length=100.0, travel_time=30.0)
    roads.add_edge(2, 3, oneway=False, length=50.0, travel_time=5.0)
    nx.write_graphml(roads, tmp_path / "roads.graphml")
    expected = {(1, 3): 15, (2, 1): 30, (3, 2): None}
    for source in (roads, tmp_path / "roads.graphml"):
        graph, notices = opened(source, weight="travel_time")
        assert (distances(graph, expected), notices) == (expected, [])


@pytest.mark.parametrize(
    "options",
    [
        {"weight": "km", "weighted": False},
        {"weight": "km", "columns": "u,v,minutes"},
        {"weight": "u", "columns": "u,v"},
        {"closed": "never"},
        {"closed": float("nan")},
    ],
    ids=str,
)
def test_options_that_cannot_hold_are_refused(options):
    with pytest.raises(cold.InvalidArgumentError, match=r"weight=|columns=|closed="):
        opened("u,v,km,minutes / 1,2,3,4", **options)
