"""The changelog and the package agree on the version."""

import re
import tomllib
from datetime import date

from tests.docs.pages import CHANGELOG, ROOT


def releases():
    """The version and the date of each section, from the top."""
    headings = re.findall(r"^## (.*)$", CHANGELOG.read_text("utf-8"), re.MULTILINE)
    found = [re.fullmatch(r"(\d+\.\d+\.\d+) \((.+)\)", heading) for heading in headings]
    assert all(found), f"each heading is like 1.2.0 (2030-01-31) or 1.3.0 (unreleased): {headings}"
    return [match.groups() for match in found]


def test_the_first_section_is_that_of_the_packages_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert releases()[0][0] == project["version"]


def test_versions_rise_and_only_the_newest_may_be_unreleased():
    versions = [tuple(map(int, version.split("."))) for version, _ in releases()]
    assert versions == sorted(set(versions), reverse=True)
    newest, *older = (day for _, day in releases())
    days = [date.max if newest == "unreleased" else date.fromisoformat(newest)]
    days += map(date.fromisoformat, older)
    assert days == sorted(days, reverse=True)
