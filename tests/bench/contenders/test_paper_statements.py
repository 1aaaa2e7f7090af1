"""The files of sql/paper, run by psql on the tables of a stored graph."""

import subprocess
from importlib.resources import files

import numpy as np
import pytest

import cold
from cold.bench.workload.points import TARGET_QUERIES
from cold.db.embedded.binaries import bundled_binaries
from tests.bench.graphs import all_distances, expected_rows, random_edges

SIZE = 30
TARGETS = [1, 4, 5, 9, 14, 20, 22, 26, 28, 29]  # The last two are on an island.


def psql(dsn, schema, calls):
    """The rows of each call, which is a file's name and its variables."""
    script = [f"SET search_path = {schema};"]
    for name, variables in calls:
        script += [rf"\set {variable} {value}" for variable, value in variables.items()]
        script += [rf"\i {name}.sql", r"\echo end"]
    result = subprocess.run(
        [bundled_binaries() / "psql", "-XAtq", "--variable=ON_ERROR_STOP=1", "--dbname", dsn],
        input="\n".join(script),
        cwd=files("cold.sql") / "paper",
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    outputs = result.stdout.split("end\n")[:-1]
    return [[tuple(map(int, row.split("|"))) for row in output.split()] for output in outputs]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_statements_agree_with_scipy(dsn, directed, weighted):
    """Ids are seven times the positions, so that none is its vertex's number or rank."""
    edges = random_edges(SIZE, weighted)
    distances = all_distances(edges, directed)
    schema = f"paper_{directed:d}{weighted:d}"
    with cold.connect(dsn) as db:
        graph = db.load(schema, [(7 * s, 7 * t, w) for s, t, w in edges], directed=directed)
        graph.set_targets("only", [7 * target for target in TARGETS], kmax=3)

    calls, expected = [], []
    for source in range(SIZE):
        for target in (source, 11, SIZE - 1):
            calls.append(("distance", {"source": 7 * source, "target": 7 * target}))
            distance = distances[source, target]
            expected.append([] if distance == np.inf else [(distance,)])
        for query in TARGET_QUERIES:
            for k in (1, 3):
                calls.append((query, {"k": k, "low": 2, "high": 5}))
                rows = expected_rows(query, distances, TARGETS, source, k, low=2, high=5)
                expected.append([(7 * target, distance) for target, distance in rows])
    assert psql(dsn, schema, calls) == expected
