"""Users' text stays text in tables, CSV and JSON."""

import csv
import io
import itertools
import json

import pytest

from cold.cli.output import Output, print_rows, showing_progress, tell
from tests.cli.running import cold

_FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\tx", "\rx"]
_AWKWARD = ['say "a,b"', "two\nlines", "a\rb", "\x1b[2J", "[bold]", "東京"]


def printed(capsys, values, output):
    print_rows(["id", "n"], [(value, -1) for value in values], output)
    return capsys.readouterr().out


def test_csv_holds_no_formula_and_keeps_other_text_and_numbers(capsys):
    text = printed(capsys, _FORMULAS + _AWKWARD, Output.CSV)
    expected = [f"'{formula}" for formula in _FORMULAS] + _AWKWARD
    assert list(csv.reader(io.StringIO(text, newline="")))[1:] == [[v, "-1"] for v in expected]
    assert text.startswith("id,n\n")


def test_json_is_exact(capsys):
    values = [*_FORMULAS, *_AWKWARD, 2**63 - 1]
    assert [row["id"] for row in json.loads(printed(capsys, values, Output.JSON))] == values


def test_table_is_aligned_and_spells_out_control_characters(capsys):
    assert printed(capsys, ["\x1b[2J", "a\nb", "東京"], None).splitlines() == [
        "id        n",
        "-------  --",
        "\\x1b[2J  -1",
        "a\\nb     -1",
        "東京     -1",
    ]


def test_message_spells_out_control_characters(capsys):
    tell("vertex \x1b[2J\u202e, not 👩\u200d🔬")
    assert capsys.readouterr() == ("", "vertex \\x1b[2J\\u202e, not 👩\u200d🔬\n")


def test_progress_off_a_terminal_is_a_line_for_slow_stages_only(capsys, monkeypatch):
    with showing_progress() as progress:
        progress("reading", 1, 2)
    assert capsys.readouterr() == ("", "")

    minutes = itertools.count(step=60)
    monkeypatch.setattr("cold.cli.output.monotonic", lambda: next(minutes))
    with showing_progress() as progress:
        progress("labelling", 1, 2)
    assert capsys.readouterr() == ("", "Labelling: 50%, about 60 s left\n")


@pytest.mark.parametrize("command", ["server status", "targets list roads", "info roads"])
def test_output_may_stand_before_the_command(command, town):
    assert json.loads(cold("--output", "json", *command.split()))
