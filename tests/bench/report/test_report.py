"""Reports from made-up samples, whose ratios are known."""

import base64
import re
from html.parser import HTMLParser

import pytest

from cold.bench.report import tables
from cold.bench.report.document import report_parts
from cold.bench.report.history import MergedRuns
from cold.bench.report.numbers import amount
from cold.bench.report.pages import write_report
from cold.bench.results import GraphResults, RunRecord, Series
from cold.bench.workload.points import DEFAULT
from cold.errors import InputError

SLASHDOT = {"vertices": 82_168, "edges": 504_230, "directed": False, "weighted": False}
TIMES = "\N{MULTIPLICATION SIGN}"


def query(name, contender, seconds, status="ok", **where):
    """Its median is `seconds`, and its mean and its best are not."""
    samples = [seconds / 3, seconds, seconds * 9]
    return Series(name, contender, DEFAULT | where, samples, status=status)


def run_of(day, *series, graph="any.txt", facts=SLASHDOT):
    results = GraphResults(graph, facts, series=list(series))
    return RunRecord(f"2030-01-0{day}", f"cold bench {graph}", {}, {}, {}, 1, True, [results])


def speed_ups(*runs):
    """The cells of the table of speed-ups that are filled, by peer and query."""
    [history] = MergedRuns(runs).histories()
    table = tables.speed_ups(history)
    return {
        (peer, name): cell
        for peer, *cells in table.rows
        for name, cell in zip(table.header[1:], cells, strict=True)
        if cell
    }


def test_speed_up_is_the_ratio_of_medians():
    run = run_of(1, query("knn", "cold", 2), query("knn", "paper", 6), query("knn", "hldb", 1))
    assert speed_ups(run) == {("paper", "knn"): f"3{TIMES}", ("hldb", "knn"): f"0.5{TIMES}"}


def test_speed_up_ignores_other_points():
    assert speed_ups(run_of(1, query("knn", "cold", 1, k=8), query("knn", "paper", 6, k=8))) == {}


def test_directed_graph_is_kept_apart_from_the_undirected_one():
    runs = run_of(1), run_of(2, facts=SLASHDOT | {"directed": True})
    titles = [history.merged().title for history in MergedRuns(runs).histories()]
    assert titles == ["any.txt", "any.txt (directed)"]


def test_rerun_replaces_its_part_and_no_ratio_spans_two_runs():
    old = run_of(1, query("knn", "cold", 2), query("knn", "paper", 6), query("knn", "hldb", 8))
    new = run_of(2, query("knn", "cold", 1), query("knn", "paper", 7))
    assert speed_ups(new, old) == {("paper", "knn"): f"7{TIMES}", ("hldb", "knn"): f"4{TIMES}"}
    [history] = MergedRuns([new, old]).histories()
    medians = {series.contender: series.median for series in history.merged().series}
    assert medians == {"cold": 1, "paper": 7, "hldb": 8}


def test_old_success_does_not_hide_a_new_wrong_answer():
    old = run_of(1, query("knn", "cold", 1), query("knn", "paper", 6))
    new = run_of(2, query("knn", "cold", 1, status="wrong"))
    assert speed_ups(old, new)["paper", "knn"] == "cold: wrong"


def test_label_bytes_count_the_label_tables_alone():
    ours = Series("build", "cold", samples=[1], facts={"tables": {"forwcold": 10, "arcs": 500}})
    [results] = run_of(1, ours).graphs
    assert tables.builds(results).rows == [["cold", "1 s", "10 B", "510 B", ""]]


def test_label_bytes_that_a_contender_gives_are_preferred_to_table_names():
    facts = {"label bytes": 30, "tables": {"forwcold": 10, "more": 500}}
    [results] = run_of(1, Series("build", "cold", samples=[1], facts=facts)).graphs
    assert tables.builds(results).rows == [["cold", "1 s", "30 B", "510 B", ""]]


def test_results_in_the_first_file_format_are_read(tmp_path):
    (tmp_path / "saved.json").write_text("""{
        "format": 1, "started": "2030-01-01", "command": "cold bench g.txt", "settings": {},
        "machine": {}, "versions": {}, "seconds": 1, "finished": true,
        "sheets": [{"graph": "g.txt", "facts": {}, "device": "", "series": [{
            "work": "matrix", "contender": "cold", "where": {"side": 3}, "samples": [2],
            "unit": "s", "status": "ok", "note": "", "facts": {}}]}]}""")
    rows = list(MergedRuns.load([tmp_path]).summary())
    assert rows == [["g.txt", "matrix", "cold", "side=3", "ok", 1, 2, 2, "s"]]


def test_payback_counts_labelling_and_storing_and_admits_a_loss():
    builds = Series("build", "labels", samples=[8]), Series("build", "cold", samples=[2])
    times = {"cold": 0.25, "pgrouting": 0.75, "networkit": 0.125}
    run = run_of(1, *builds, *(query("distance", *entry) for entry in times.items()))
    [history] = MergedRuns([run]).histories()
    found = {row[0]: row[1] for row in tables.payback(history).rows}
    assert found == {"pgrouting": "20", "networkit": "never"}


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [(52.04e-6, "s", "52 µs"), (0.9996, "s", "1 s"), (1.184e9, "B", "1.18 GB"), (0, "B", "0 B")],
)
def test_amounts_have_three_digits_and_a_fitting_unit(value, unit, shown):
    assert amount(value, unit) == shown


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_page_is_self_contained_and_names_stay_text(tmp_path):
    name = "../<script>x</script>|[a](b) $\\frac$.txt"
    run = run_of(1, query("knn", "cold", 1e-4), query("knn", "cold", 1e-2, k=8), graph=name)
    run.save(tmp_path / "run.json")
    page = Page(write_report(report_parts(MergedRuns.load([tmp_path])), tmp_path).read_text())

    assert name in page.text
    assert "script" not in page.tags
    images = [link for link in page.links if not link.startswith("#")]
    assert len(images) == 2
    assert all(link.startswith("data:image/svg+xml;base64,") for link in images)
    by_k = base64.b64decode(images[1].partition(",")[2]).decode()
    assert all(f">{decade}<" in by_k for decade in ("100 µs", "1 ms", "10 ms"))

    markdown = (tmp_path / "report.md").read_text()
    assert r"## ../&lt;script&gt;x&lt;/script&gt;\|\[a\](b) \$\\frac\$.txt" in markdown
    linked = re.findall(r"^!\[.*\]\((.*)\)$", markdown, re.MULTILINE)
    assert sorted(linked) == sorted(file.name for file in tmp_path.glob("*.svg"))


@pytest.mark.parametrize("text", ["", "[]", '{"format": 99}', '{"format": 1, "sheets": [{}]}'])
def test_other_files_are_refused_as_results(tmp_path, text):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(InputError, match=r"other\.json cannot be read as benchmark results"):
        MergedRuns.load([tmp_path])
