"""A stored graph's unit: stating it, and what becomes of it when the graph is read again."""

from collections.abc import Callable

from cold.db.connection.driver import Connection, query, quoted
from cold.db.load.source import RememberedSource
from cold.db.storage.metadata import GraphMetadata
from cold.graph.units import unit_in_name
from cold.loaders.options import ReadOptions, ReadResult
from cold.migrations.formats import Feature
from cold.runtime.notices import option

UnitChange = Callable[[str | None], tuple[str | None, list[str]]]
"""Gives the new unit for the old one, with notices."""

_CHOOSE_THE_WEIGHTS = ("weight", "columns", "weighted")


def write_unit(connection: Connection, name: str, unit: str | None) -> None:
    """Change no version, for no answer changes. The caller holds `catalogue.lock`."""
    query(connection, f"UPDATE {quoted(name, 'cold_graph')} SET unit = $1::text", unit)


def require_room(name: str, old: GraphMetadata, options: ReadOptions) -> None:
    """Refuse a stated unit that the graph's format would lose."""
    if options.get("unit") is not None:
        old.variant.format.require(Feature.UNITS, name)


def chooses_alike(old: GraphMetadata, options: ReadOptions) -> bool:
    """Whether `options` choose the weights as those did that the graph remembers."""
    before = RememberedSource.from_json(old.source).options
    now = RememberedSource(options).as_json()["options"]
    return all(before.get(key) == now.get(key) for key in _CHOOSE_THE_WEIGHTS)


def names_another(reading: ReadResult, unit: str | None) -> bool:
    """Whether the column of weights is called after another unit, as `km` in a graph of minutes."""
    return unit_in_name(reading.weight_name) not in (None, unit)


def unit_after(
    old: str | None, found: str | None, is_alike: bool, is_same_source: bool = False
) -> tuple[str | None, list[str]]:
    """The unit of a graph whose new input has `found` as its own, with notices.

    `is_alike` is whether the input's weights seem to be of the old kind.
    """
    if old in (None, found):
        return found, []
    if found is not None:
        return found, [f"Distances were in {old}, and are now in {found}."]
    if not is_alike:
        return None, [
            f"Distances were in {old}, and the unit of the new weights is not known. To keep it, "
            f"pass {option('unit', old)}."
        ]
    if is_same_source:
        return old, []
    return old, [
        f"Distances are still taken to be in {old}. To confirm or change that, pass "
        f"{option('unit', 'NAME')}."
    ]
