"""A command line that is read without Typer means what Typer takes it to mean."""

import random
import shlex

import pytest
import typer

from cold.cli.app import app
from cold.cli.commands import GROUPS
from cold.cli.parameters import UsageError
from cold.cli.plain import read_plainly

ROOT = typer.main.get_command(app)
COMMANDS = {(name,): one for name, one in ROOT.commands.items() if name not in GROUPS} | {
    (group, name): one for group in GROUPS for name, one in ROOT.commands[group].commands.items()
}
ODD = ["--", "-", "-5", "", "1e3", "1_0", "٣", "-k4", "-k=4", "--k=", "a\nb", "--nope", "geojson"]
VALUES = ["g", "7", "007", "2.5", "csv", "search", "10min", "a=b", " -8.1,50", "é"]


def by_typer(name, words):
    """Typer turns a list that is not given into None only as it calls the command."""
    values = COMMANDS[name].make_context("cold", list(words)).params
    return {name: None if value == () else value for name, value in values.items()}


def with_types(values):
    return {name: (type(value), value) for name, value in values.items()}


@pytest.mark.parametrize("name", COMMANDS, ids=" ".join)
def test_random_lines_are_read_alike_or_left_to_typer(name):
    rng, command, read = random.Random(0), COMMANDS[name], 0
    spellings = [word for one in command.params for word in (*one.opts, *one.secondary_opts)]
    options = [word for word in spellings if word.startswith("-")] or ["--"]
    required = [one for one in command.params if one.required]
    for _ in range(40):
        parts = [[*one.opts[: one.opts[0].startswith("-")], "7"] for one in required]
        for _ in range(rng.randrange(3)):
            word, value = rng.choice(options), rng.choice(rng.choice([VALUES, VALUES, ODD]))
            parts.append(rng.choice([[word], [word, value], [f"{word}={value}"], [value]]))
        rng.shuffle(parts)
        words = [word for part in parts for word in part]
        try:
            _, values = read_plainly([*name, *words])
        except UsageError:
            continue
        read += 1
        assert with_types(values) == with_types(by_typer(name, words)), words
    assert read or name[0] in ("isochrones", "route-rknn", "save")  # They need a list or a Path.


@pytest.mark.parametrize(
    "line",
    [
        "distance roads Ayr Wick --output=json --dsn postgresql:///x",
        "distance --no-words -- roads -1 -2",
        "knn roads shops 8.1,50.2 -k 3 --max-snap 20.5",
        "load roads - --undirected --threads 2",
    ],
)
def test_the_usual_spellings_need_no_typer(line):
    name, *words = shlex.split(line)
    assert read_plainly([name, *words])[1] == by_typer((name,), words)
