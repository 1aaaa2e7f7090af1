"""Profiles as files: printing, extending, and each kind of mistake."""

import re
import tomllib

import pytest

import cold
from cold.loaders.roads.profile_files import BUILT_IN, as_toml, built_in_text, read_profile
from tests.loaders.roads.drawing import METRES, drawn, oracle_of


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_copy_of_a_profile_says_the_same(tmp_path, name):
    (file := tmp_path / "copy.toml").write_text(built_in_text(name), encoding="utf-16")
    contents = read_profile(name)[1]
    assert read_profile(file)[1] == contents | {"name": "copy.toml"}
    assert tomllib.loads(as_toml(contents)) == contents


def test_an_extension_changes_only_its_own_keys(tmp_path):
    (file := tmp_path / "slow.toml").write_text('extends = "car"\nspeeds.highway.residential = 9')
    content = drawn("a b c", {"ab": "", "bc": "highway=service"})
    seconds = oracle_of(tmp_path, content, profile=str(file)).distances([1, 2], [2, 3])
    assert 3.6 * METRES / seconds == pytest.approx([9, 15], rel=1e-3)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("vehicle.hieght = 4", '"vehicle.hieght" is not a key of a profile. Did you mean height?'),
        ("colour = 4", '"colour" is not a key'),
        ('vehicle.height = "4 m"', 'vehicle.height is "4 m". It must be a number'),
        ("vehicle.height = true", "vehicle.height is"),
        ("vehicle.height = 0", "vehicle.height is"),
        ("vehicle.weight = 18000", "It must be in tonnes"),
        ("vehicle.modes = []", "vehicle.modes is"),
        ('vehicle.modes = "hgv"', "It must be a list of text"),
        ("speeds.highway.primary = -5", "speeds.highway.primary is"),
        ("speeds.highway.primary = nan", "speeds.highway.primary is"),
        ("speeds.primary = 5", 'speeds.primary is "5". It must be a table'),
        ('ways.closed = ["toll"]', 'ways.closed has "toll", which is not a pattern'),
        ('access.moment = "noon"', "access.moment is"),
        ('access.closed = ["private"]', 'access.closed and access.visitors both have "private"'),
        ("turns.restrictions = 1", "It must be true or false"),
        ("maxspeed.share = 80", "maxspeed.share is"),
        ("vehicle = [", "it is not TOML"),
    ],
)
def test_a_mistake_is_named_by_its_key(tmp_path, line, words):
    (file := tmp_path / "own.toml").write_text(f'extends = "car"\n{line}\n')
    with pytest.raises(cold.InputError, match=rf"own\.toml: .*{re.escape(words)}"):
        read_profile(file)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"extends": "horse"}, "extends is"),
        ({"speeds": {}}, "vehicle is missing"),
        ("lost.toml", "neither a profile nor a file"),
        (".", "cannot be read"),
    ],
)
def test_what_is_no_profile(given, words):
    with pytest.raises(cold.ColdError, match=words):
        read_profile(given)
