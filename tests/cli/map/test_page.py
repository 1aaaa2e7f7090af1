"""The page of `--map` in Chromium, by what a reader sees. The map is docs/town.osm.

                  7 School Yard
    10 ---- 1 --- 2 ------- 3 ---- 8     High Street
            |     |         |
    Mill Lane     v Church Lane   Station Road
    11 ---- 4 --- 5 ------- 6 ---- 9     River Walk

They are in one file, so that they share a browser, which is gone before other tests run.
"""

import csv
import io
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from cold import LabelOracle, connect
from tests.cli.map.chromium import browser_at, wait_until_painted
from tests.cli.running import cold, rows
from tests.docs.pages import ROOT

pytestmark = pytest.mark.slow

HOME = "8.0070,50.0052"
"""About 90 m north of High Street."""

CLINICS = [
    ("Riverside", 8.0140, 49.9992),
    ("Old Mill", 7.9990, 50.0008),
    ("High Cross", 8.0040, 50.0042),
    ("Station", 8.0124, 50.0030),
]
RANKED = ["High Cross", "Station", "Riverside", "Old Mill"]
VILLAGES = [
    ("Aston", 8.0030, 50.0043),
    ("Bury", 8.0075, 50.0002),
    ("Cove", 8.0050, 50.0064),
    ("Dale", 8.0140, 50.0048),
    ("Eyot", 8.0200, 50.0150),
    ("Fog", "", ""),
]
MANY = "--sources", "villages.csv", "--skip-missing"
WIDE, PHONE = {"width": 1120, "height": 640}, {"width": 360, "height": 720}


def write_points(file, points):
    with Path(file).open("w", newline="") as out:
        csv.writer(out).writerows([("name", "lon", "lat"), *points])


@pytest.fixture(autouse=True)
def _town(folder):
    Path("town.osm").write_text((ROOT / "docs" / "town.osm").read_text())
    write_points("clinics.csv", CLINICS)
    write_points("villages.csv", VILLAGES)


@pytest.fixture(scope="module")
def only_tab(chromium):
    """It takes a mouse and fingers. A new tab for each test would cost several processes."""
    with browser_at(chromium) as browser:
        tab = browser.new_page(viewport=WIDE, has_touch=True, reduced_motion="reduce")
        tab.set_default_timeout(60_000)
        yield tab


@pytest.fixture
def opened(only_tab, folder):
    """Open the page of a command. It may ask for no other file, and report no error."""
    faults, page = [], folder / "page.html"
    listeners = {
        "console": lambda message: faults.append(message.text),
        "pageerror": faults.append,
        "request": lambda request: request.url == page.as_uri() or faults.append(request.url),
    }
    for event, listener in listeners.items():
        only_tab.on(event, listener)

    def open_page(command, *arguments, graph="town.osm", size=WIDE):
        cold(command, graph, *arguments, "--map", page)
        if only_tab.viewport_size != size:
            only_tab.set_viewport_size(size)
        only_tab.goto(page.as_uri())
        wait_until_painted(only_tab)
        return only_tab

    yield open_page
    for event, listener in listeners.items():
        only_tab.remove_listener(event, listener)
    assert faults == []


def texts(tab, selector):
    return [" ".join(text.split()) for text in tab.locator(selector).all_inner_texts()]


def listed(tab):
    return list(zip(texts(tab, ".row .name"), texts(tab, ".row .distance"), strict=True))


def streets(tab):
    cells = texts(tab, "td")
    return list(zip(cells[::3], cells[1::3], cells[2::3], strict=True))


def legend(tab):
    return texts(tab, "#keys label")


def row(tab, name):
    return tab.locator(".row", has=tab.locator(".name", has_text=name))


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def ends_of_route(tab):
    """Where the chosen route begins and ends on the screen."""
    return np.array(
        tab.locator(".chosen-route").evaluate(
            """(path) => [0, path.getTotalLength()]
                .map((far) => path.getPointAtLength(far).matrixTransform(path.getScreenCTM()))
                .map(({ x, y }) => [x, y])"""
        )
    )


def pixels(tab):
    wait_until_painted(tab)
    return np.array(Image.open(io.BytesIO(tab.screenshot())).convert("RGB"))


def in_words(*command):
    return rows(command[0], "town.osm", *command[1:], "--words")


def streets_between(*ends):
    found = in_words("path", *ends, "--streets")
    return [(name, time, f"{metres:.0f} m") for name, _, metres, time in found]


def point_of(name, points=CLINICS):
    return next(f"{lon},{lat}" for own, lon, lat in points if own == name)


def test_a_reader_can_tell_which_clinic_is_second_nearest_and_how_to_get_there(opened):
    tab = opened("knn", "clinics.csv", HOME, "-k", 3)
    assert tab.title() == texts(tab, "h1")[0] == "Which 3 clinics are nearest to High Street?"
    times = [found[-1] for found in in_words("knn", "clinics.csv", HOME, "-k", 3)]
    assert listed(tab) == list(zip(RANKED, times, strict=False))
    assert texts(tab, ".row .pin") == ["1", "2", "3"]
    assert texts(tab, "#summary")[0].startswith("3 of the 4 clinics. Nearest of them is High Cross")
    assert {*RANKED[:3], "High Street"} <= set(texts(tab, "#map .label"))
    assert "© OpenStreetMap contributors" in texts(tab, "footer")[0]

    row(tab, "Station").click()
    assert [street[0] for street in streets(tab)] == ["High Street", "Station Road"]
    assert streets(tab) == streets_between(HOME, point_of("Station"))
    assert re.fullmatch(r"4\d\d m", row(tab, "Station").locator(".length").inner_text())
    assert texts(tab, "#map .marked") == ["2"]
    assert np.hypot(*ends_of_route(tab)[1] - centre(tab.locator("#map .marked"))) < 3
    assert "Station Road" in texts(tab, "#map .label")


def test_the_map_chooses_rows_by_their_targets_and_by_their_routes(opened):
    tab = opened("one-to-many", "clinics.csv", HOME)
    tab.mouse.click(*centre(tab.locator("#map .pin", has_text="3")))
    assert texts(tab, ".row[aria-expanded=true] .name") == ["Riverside"]
    tab.mouse.click(700, 20)
    assert texts(tab, ".row[aria-expanded=true]") == []
    # The lowest route is the last, and has the end of its way to itself.
    route = tab.locator("path.route").first
    spot = route.evaluate(
        """(path) => { const { x, y } = path.getPointAtLength(0.85 * path.getTotalLength())
            .matrixTransform(path.getScreenCTM()); return [x, y]; }"""
    )
    tab.mouse.click(*spot)
    assert texts(tab, ".row[aria-expanded=true] .name") == ["Old Mill"]


def test_routes_differ_by_more_than_colour_and_the_list_shows_how(opened):
    tab = opened("one-to-many", "clinics.csv", HOME)
    look = "(all) => all.map(getComputedStyle).map((s) => [s.stroke, s.strokeDasharray])"
    on_map = tab.locator("path.route").evaluate_all(look)[::-1]
    assert on_map == tab.locator(".row .about path").evaluate_all(look)
    assert len({dashes for _, dashes in on_map}) == len({colour for colour, _ in on_map}) == 4


@pytest.mark.parametrize(
    ("command", "leads_home"),
    [
        (["rknn"], True),
        (["rknn", "--inbound", "-k", "2"], False),
        (["within", "-r", "1min", "--inbound"], True),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_route_runs_the_way_that_was_measured(opened, command, leads_home):
    tab = opened(command[0], "clinics.csv", "8.0050,50.0025", *command[1:])
    if not tab.locator(".chosen").count():
        tab.locator(".row").first.click()
    name = texts(tab, ".chosen .name")[0]
    ends = (point_of(name), "8.0050,50.0025")[:: 1 if leads_home else -1]
    assert streets(tab) == streets_between(*ends)
    assert np.hypot(*ends_of_route(tab)[int(leads_home)] - centre(tab.locator("#map .source"))) < 3
    assert ("from the clinics to Church Lane" in texts(tab, "#notes")[0]) == leads_home


def test_a_point_off_the_road_is_joined_to_where_it_landed(opened):
    tab = opened("path", HOME, "8.0110,50.0001")
    assert texts(tab, "h1") == ["From High Street to River Walk"]
    assert re.search(r"Not counted: 9\d m from the start to the road", texts(tab, ".detail")[0])
    ends = centre(tab.locator("#map .source")), ends_of_route(tab)[0]
    x, y = np.linspace(*ends, 100)[30:80].round().astype(int).T

    def dark_pixels():
        picture = pixels(tab).max(axis=2)
        return int((np.min([picture[y, x + side] for side in (-1, 0, 1)], axis=0) < 130).sum())

    assert dark_pixels() > 10
    tab.get_by_label("Way to the road").uncheck()
    assert dark_pixels() == 0


def test_a_reader_can_tell_which_villages_are_served_worst(opened):
    tab = opened("within", "clinics.csv", "-r", "40s", *MANY)
    assert texts(tab, "h1") == ["Which clinics are within 40 s of each of the villages?"]
    time = {
        v: in_words("knn", "clinics.csv", point_of(v, VILLAGES))[0][-1] for v in ("Aston", "Dale")
    }
    lacking = [("Bury", "None within 40 s"), ("Cove", "None within 40 s")]
    unplaced = [("Eyot", "No road nearby"), ("Fog", "No coordinates")]
    served = [("Dale", time["Dale"]), ("Aston", time["Aston"])]
    assert listed(tab) == lacking + served + unplaced
    assert texts(tab, "#summary") == [
        f"2 of the 6 villages have an answer. Farthest of them is Dale, at {time['Dale']}. "
        "None within 40 s: 2. No road nearby: 1. No coordinates: 1."
    ]
    assert {"None within 40 s 2", "Not on a road 2"} <= set(legend(tab))
    assert {"Aston", "Bury", "Cove", "Dale"} <= set(texts(tab, "#map .label"))

    tab.get_by_label("Order").select_option(label="Nearest first")
    assert listed(tab) == served[::-1] + lacking + unplaced
    tab.get_by_label("Order").select_option(label="By name")
    assert listed(tab) == sorted(lacking + served + unplaced)
    tab.get_by_label("Show", exact=True).select_option(label="Not on a road (2)")
    assert listed(tab) == unplaced
    row(tab, "Eyot").click()
    assert texts(tab, "#map .label") == ["Eyot"]


def test_sources_darken_with_distance_and_lead_to_their_rows(opened):
    tab = opened("knn", "clinics.csv", "-k", 2, *MANY)
    names = texts(tab, ".row .name")[:4]
    whole, spots = tab.get_by_label("Show the whole answer"), []
    for name in names:
        row(tab, name).click()
        whole.click()
        spots.append(centre(tab.locator("#map .marked")))
    tab.keyboard.press("Escape")
    picture = pixels(tab)
    lightness = [int(picture[round(y), round(x)].sum()) for x, y in spots]
    assert lightness == sorted(lightness)
    assert lightness[0] + 200 < lightness[-1]

    tab.mouse.click(*spots[names.index("Dale")])
    assert texts(tab, ".chosen .trip .name") == ["Station", "High Cross"]
    tab.locator(".trip", has_text="High Cross").click()
    ends = point_of("Dale", VILLAGES), point_of("High Cross")
    assert streets(tab) == streets_between(*ends)

    tab.locator(".trip", has_text="Station").click()
    tab.mouse.click(*centre(tab.locator("#map .pin.source")))
    assert texts(tab, "#through") == ["Only those with Station. Show all"]
    assert set(texts(tab, ".row .name")) == {
        name for name in names if "Station" in nearest_two(name)
    }
    tab.locator("#through").click()
    assert len(listed(tab)) == len(VILLAGES)


def nearest_two(village):
    found = rows("knn", "town.osm", "clinics.csv", point_of(village, VILLAGES), "-k", 2)
    return [CLINICS[number - 1][0] for number, _ in found]


def many_stalls():
    along = np.linspace(7.9972, 8.0148, 230).round(6)
    stalls = [(f"Stall {n}", lon, 50.0044 if n % 2 else 50.0003) for n, lon in enumerate(along)]
    write_points("stalls.csv", stalls)
    return stalls


def test_the_keyboard_alone_reaches_the_last_of_many_routes(opened):
    stalls = many_stalls()
    tab = opened("one-to-many", "stalls.csv", HOME)
    keys, focused = tab.keyboard, tab.locator(":focus")
    has_ring = """(e) => [null, "::after"].map((part) => getComputedStyle(e, part)).some((style) =>
        style.outlineStyle === "solid" || style.borderTopWidth === "3px")"""
    stops = []
    while not stops or stops[-1] != "Legend":
        keys.press("Tab")
        assert focused.evaluate(has_ring)
        stops.append(focused.get_attribute("aria-label") or focused.inner_text().split("\n")[0])
        assert len(stops) < 15
    assert stops[:6] == ["Find by name", "Order", "Show", "1", "Previous page", "Next page"]
    keys.press("Enter")
    assert legend(tab) == [""] * len(legend(tab))

    for _ in stops[4:]:
        keys.press("Shift+Tab")
    for key in ("End", "ArrowUp", "ArrowDown", "Enter"):
        keys.press(key)
    last, _ = rows("one-to-many", "town.osm", "stalls.csv", HOME)[-1]
    name = stalls[last - 1][0]
    assert texts(tab, ".row:focus[aria-expanded=true] .name") == [name]
    assert texts(tab, "#range") == ["201 to 230 of 230"]
    assert streets(tab) == streets_between(HOME, point_of(name, stalls))
    expect(focused).to_be_in_viewport()

    for _ in range(3):
        keys.press("Tab")
    before, scale = centre(tab.locator("#map .source")), texts(tab, ".leaflet-control-scale")
    keys.press("ArrowRight")
    tab.wait_for_selector(".leaflet-pan-anim", state="detached")
    assert (before - centre(tab.locator("#map .source"))).round().tolist() == [80, 0]
    keys.press("Minus")
    expect(tab.locator(".leaflet-control-scale")).not_to_have_text(scale)
    keys.press("Escape")
    assert streets(tab) == []

    tab.get_by_label("Find by name").press_sequentially("LL 22")
    assert sorted(texts(tab, ".row .name")) == ["Stall 22", *(f"Stall 22{n}" for n in range(10))]


def test_names_stay_on_their_points_while_the_map_is_dragged(opened):
    tab = opened("knn", "clinics.csv", HOME, "-k", 2)
    marks = tab.locator("#map .pin", has_text="2"), tab.locator("#map .label", has_text="Station")
    before = [centre(mark) for mark in marks]
    tab.mouse.move(700, 560)
    tab.mouse.down()
    tab.mouse.move(640, 530, steps=3)
    tab.evaluate("() => new Promise(requestAnimationFrame)")
    assert np.allclose([centre(mark) for mark in marks], np.add(before, [-60, -30]), atol=1)
    tab.mouse.up()
    tab.get_by_label("Zoom out").click()
    pin, label = (mark.bounding_box() for mark in marks)
    assert abs(centre(marks[0]) - centre(marks[1]))[0] < pin["width"] + label["width"] / 2
    assert abs(centre(marks[0]) - centre(marks[1]))[1] < 30


def test_on_a_phone_everything_fits_and_is_large_enough_for_a_finger(opened):
    write_points("villages.csv", [("Llanfair" * 12, *VILLAGES[0][1:]), *VILLAGES[1:]])
    tab = opened("distance-matrix", "villages.csv", "clinics.csv", "--skip-missing", size=PHONE)
    assert not any(legend(tab))
    tab.get_by_text("Legend").tap()
    assert "Roads" in legend(tab)
    row(tab, "Llanfair").tap()
    sizes = tab.locator("button:visible, select, summary, label, #find").evaluate_all(
        "(all) => all.map((one) => Math.min(one.offsetWidth, one.offsetHeight))"
    )
    assert len(sizes) > 20
    assert min(sizes) >= 44
    assert tab.evaluate("() => document.documentElement.scrollWidth") == PHONE["width"]
    tab.get_by_text("Legend").tap()
    for seen in (".chosen .row", "#map .marked", "#map .pin.source"):
        expect(tab.locator(seen)).to_be_in_viewport(ratio=0.95)
    the_map, chosen = (tab.locator(one).bounding_box() for one in ("#map", ".chosen .row"))
    assert chosen["y"] >= the_map["y"] + the_map["height"] - 1

    spot = centre(tab.locator("#map .marked"))
    tab.keyboard.press("Escape")
    tab.touchscreen.tap(spot[0], spot[1] + 18)
    expect(tab.locator(".chosen .row .name")).to_contain_text("Llanfair")


def test_names_stay_text(opened):
    hostile = [
        "</script><img src=x onerror=alert(1)>",
        "<!--<script>",
        '"><b>$title ${x} &amp;',
        "\N{RIGHT-TO-LEFT OVERRIDE}__proto__ \N{HOSPITAL}",
    ]
    write_points(
        "<i>clinics.csv", [(name, *at) for name, (_, *at) in zip(hostile, CLINICS, strict=True)]
    )
    street = "<img src=x>Street"
    town = Path("town.osm")
    town.write_text(town.read_text().replace("High Street", street.replace("<", "&lt;")))
    tab = opened("one-to-many", "<i>clinics.csv", HOME)
    assert texts(tab, "h1") == [f"How far are the <i>clinics from {street}?"]
    assert sorted(texts(tab, ".row .name")) == sorted(hostile)
    assert hostile[2] in texts(tab, "#summary")[0]
    row(tab, "onerror").click()
    assert streets(tab)[0][0] == street
    tab.mouse.move(*centre(tab.locator("#map .marked")))
    expect(tab.locator(".leaflet-tooltip")).to_contain_text(hostile[0])
    assert tab.locator("img, header i, #rows b, #keys i").count() == 0


def test_what_has_no_route_or_no_place_is_listed_and_counted(opened):
    Path("line.csv").write_text("source,target,weight\n1,2,5\n2,3,7\n")
    Path("at.csv").write_text("vertex,lon,lat\n1,179.99,-17\n2,-179.995,-17\n3,-179.98,-17.01\n")
    Path("stops.csv").write_text("id,vertex\n7,1\n8,3\n9,9\n")
    Path("homes.csv").write_text("vertex,name\n2,Ann\n2,Bo\n3,Bo\n9,Lost\n")
    how = {"graph": "line.csv"}
    options = "--directed", "--coordinates", "at.csv", "--unit", "min"
    tab = opened("one-to-many", "stops.csv", 2, "--skip-missing", *options, **how)
    assert texts(tab, "#notes li")[-1] == "Left out, as not on a road: 1 of the stops (No. 9)."
    assert listed(tab) == [("No. 8", "7 min"), ("No. 7", "No route")]
    assert texts(tab, "#summary") == ["1 of the 2 stops. It is No. 8, at 7 min. No route: 1."]
    assert texts(tab, ".leaflet-control-scale")[0].endswith("00 m")  # across the 180th meridian

    tab = opened("knn", "stops.csv", "--sources", "homes.csv", "--skip-missing", *options, **how)
    homes = [("Ann", "7 min"), ("Bo", "7 min"), ("Bo", "0 s"), ("Lost", "Not on the map")]
    assert listed(tab) == homes
    tab = opened("distance-matrix", "stops.csv", "homes.csv", "--skip-missing", *options, **how)
    assert listed(tab)[-1] == ("No. 9", "Not on the map")
    row(tab, "No. 7").click()
    assert texts(tab, ".trip .name") == ["Ann", "Bo", "Bo"]
    assert texts(tab, "#notes li")[-1] == "Left out, as not on a road: 1 of the homes (Lost)."
    tab = opened("distance", 3, 1, *options, **how)
    assert listed(tab) == [("Junction 1", "No route")]

    tab = opened("knn", "villages.csv", *MANY)
    assert "Left out, as not on a road: 2 of the villages (Eyot, Fog)." in texts(tab, "#notes li")
    assert len(listed(tab)) == len(VILLAGES)


def test_the_page_says_what_it_has_no_room_for(opened, monkeypatch):
    many_stalls()
    monkeypatch.setattr("cold.cli.map.many_sources.MOST_JOURNEYS", 50)
    monkeypatch.setattr("cold.cli.map.one_source.MOST_JOURNEYS", 50)
    monkeypatch.setattr("cold.cli.map.routes.MOST_NODES", 1)
    tab = opened("one-to-many", "stalls.csv", HOME)
    assert "The page has room for the nearest 50 of 230." in texts(tab, "#notes li")
    tab = opened("distance-matrix", "clinics.csv", "stalls.csv")
    assert texts(tab, "#notes li")[1:] == [
        "The page has room for the nearest 12 of each, which are 48 of the 920 answers.",
        "The page has no room to draw 36 of the 48 routes. Their distances are listed.",
    ]
    row(tab, "Station").click()
    tab.get_by_role("button", name="7 more").click()
    assert len(texts(tab, ".trip")) == 12
    assert "This route is not on the page" in texts(tab, ".detail")[0]


@pytest.mark.parametrize(
    ("command", "title", "key"),
    [
        (["reachable", HOME, "-r", "1min"], "What can be reached within 1 min", "Roads within"),
        (["within", "clinics.csv", HOME, "-r", 1], "Which clinics are within 1 s", "Other clinics"),
        (["route-rknn", "clinics.csv", HOME, 11], "For which clinics is a stop", "Stops"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_page_lists_the_rows_that_its_query_prints(opened, command, title, key):
    tab = opened(*command)
    assert texts(tab, "h1")[0].startswith(title)
    assert any(text.startswith(key) for text in legend(tab))
    assert texts(tab, ".row .distance") == [found[-1] for found in in_words(*command)]


def test_each_area_is_a_row_and_a_hole_is_none(opened):
    command = "isochrones", "8.0050,50.0040", "-r", "20s,5min", "--tolerance", 50
    tab = opened(*command)
    assert texts(tab, "h1")[0].startswith("What can be reached within 20 s or 5 min from")
    metres = sorted(
        found[2] for found in rows(command[0], "town.osm", *command[1:], "--map", "b.html")
    )
    roads = f"{metres[0]:.0f} m of road", f"{metres[1] / 1000:.1f} km of road"
    assert listed(tab) == list(zip(("Within 20 s", "Within 5 min"), roads, strict=True))
    source = centre(tab.locator("#map .source"))
    for offset, chosen in (
        ([-25, 0], ["Within 20 s"]),
        ([0, 95], ["Within 5 min"]),
        ([80, 60], []),
    ):
        tab.mouse.click(*np.add(source, offset))  # on High Street, on Church Lane, and in the block
        assert texts(tab, ".chosen .name") == chosen
        assert tab.locator(".chosen-area").count() == len(chosen)


def test_a_stored_graph_draws_the_same_page_with_no_numba(opened, empty_database, folder):
    many_stalls()
    cold("load", "town", "town.osm")
    cold("targets", "set", "town", "stalls", "stalls.csv")
    asked = ["one-to-many", "town", "stalls", HOME, "--map", "stored.html"]
    script = f"import sys; sys.modules['numba'] = None; import cold.cli; cold.cli.main({asked})"
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    tab, seen = opened("one-to-many", "stalls.csv", HOME), []
    for _ in range(2):
        tab.locator(".row").last.click()
        seen.append(tab.locator("body").inner_text())
        (folder / "page.html").write_bytes((folder / "stored.html").read_bytes())
        tab.reload()
        wait_until_painted(tab)
    assert seen[0] == seen[1]
    assert "from the road to the end" in seen[1]


def test_a_page_says_how_one_travels_if_that_is_known(opened, empty_database):
    ends = HOME, "8.0140,49.9992"
    assert texts(opened("path", *ends, "--profile", "foot"), "#notes") == ["Travel times on foot."]
    cold("load", "town", "town.osm", "--profile", "bike")
    tab = opened("path", *ends, "--oracle", "labels", graph="town")
    assert texts(tab, "#notes") == ["Travel times by bike."]
    with connect() as db:
        db.load("copy", LabelOracle("town.osm", profile="foot"))
    assert texts(opened("path", *ends, graph="copy"), "#notes") == ["Travel times by road."]
