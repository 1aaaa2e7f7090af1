"""Which column names the rows of a file of places."""

import io
import json

import pytest

import cold
from cold.loaders import read_targets
from cold.loaders.pairs import stream_pairs


def file_of(text):
    return io.BytesIO(text.replace(" / ", "\n").encode())


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("vertex,name / 1,Inn / 2, / 3,007", ["Inn", None, "007"]),
        ("NAME;id;vertex / Inn;7;1", ["Inn"]),
        ("vertex,Name,name,name:fr / 1,a,b,c", ["b"]),
        ('edge,fraction,id,name / 1,0.5,7,"a,""b""\nc"', ['a,"b"\nc']),
        ("stop_id,stop_name,vertex / 7,Inn,1", ["Inn"]),
        ("name / Ayr / Oban", None),
        ("edge,fraction,name / 1,0.5,Inn", None),
        ("vertex,first_name,last_name / 1,Ann,Lee", None),
        ("vertex,label / 1,0 / 2,1", None),
    ],
)
def test_a_column_of_names_needs_no_notice(text, names):
    rows = read_targets(file_of(text), is_vertex={"1", "2", "Ayr", "Oban"}.__contains__)
    assert rows.names == names
    assert not any("Names" in notice or '"name"' in notice for notice in rows.notices)


@pytest.mark.parametrize("title", ["FacilityName", "Title", "nom"])
def test_a_guess_has_a_notice_and_can_be_overruled(title):
    text = f"vertex,{title},owner / 1,Inn,Ann"
    guessed = read_targets(file_of(text))
    assert guessed.names == ["Inn"]
    assert f'Names were read from "{title}"' in guessed.notices[-1]
    assert read_targets(file_of(text), name_column="owner").names == ["Ann"]
    assert read_targets(file_of(text), name_column="none").names is None
    with pytest.raises(cold.InputError, match='no column "nme"'):
        read_targets(file_of(text), name_column="nme")


def test_a_name_that_postgresql_cannot_hold_is_marked_and_not_refused():
    given = ["a\0b", "\ud800", 12.0, None]
    text = json.dumps([{"vertex": n, "name": name} for n, name in enumerate(given)])
    assert read_targets(file_of(text)).names == ["a\ufffdb", "\ufffd", "12", None]


@pytest.mark.parametrize(
    ("text", "chosen", "names"),
    [
        ("source,target,target_name,source_name / 1,2,Inn,Home", None, (["Home"], ["Inn"])),
        ("name,source,target / Trip,1,2", None, (["Trip"], ["Trip"])),
        ("from_name,to_name / 1,2", None, (None, None)),
        ("source,target,a,b / 1,2,Inn,Home", "b,a", (["Home"], ["Inn"])),
    ],
)
def test_each_end_of_a_pair_may_have_a_name(text, chosen, names):
    first = next(stream_pairs(file_of(text), {}, str.isdecimal, name_column=chosen))
    assert (first.sources, first.targets) == (["1"], ["2"])
    assert (first.source_names, first.target_names) == names
