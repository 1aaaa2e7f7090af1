"""What a graph remembers of how its map was read: its profile's contents, and no file's name."""

from collections.abc import Mapping
from typing import Any

from cold.db.load.source import RememberedSource
from cold.db.storage.metadata import GraphMetadata
from cold.loaders.options import ReadOptions, ReadResult
from cold.loaders.roads.profile_files import Remembered, read_profile
from cold.loaders.sources.building import BuiltGraph
from cold.runtime.notices import announce, option


def with_profile_read(options: ReadOptions) -> ReadOptions:
    """Put a profile's contents in place of its name or path. A pipe can be read only once."""
    if (given := options.get("profile")) is None:
        return options
    return options | {"profile": read_profile(given)[1]}


def remembered_by_load(options: ReadOptions, built: BuiltGraph) -> ReadOptions:
    """Name a default too, for a map with no remembered profile is one that a release stored."""
    profile: Any = built.profile
    if profile is None and built.graph.geometry is not None and built.graph.geometry.credit:
        profile = read_profile("car")[1] | {"name": "car, as assumed"}
    return _without_files(options | {"profile": profile})


def profile_name(stored: GraphMetadata) -> str | None:
    """The name of the profile that a stored graph remembers."""
    profile: Any = RememberedSource.from_json(stored.source).options.get("profile")
    name: str | None = profile.get("name") if isinstance(profile, Mapping) else profile
    return name


def for_sync(old: ReadOptions, stored: GraphMetadata) -> ReadOptions:
    """The remembered options, ready to be read with. Only releases remembered a bare name."""
    profile: Any = old.get("profile") or ("car" if stored.credit else None)
    if isinstance(profile, str):
        profile += "-basic"
    return old | ReadOptions(profile=profile and Remembered(profile), speeds=None)


def remembered_by_sync(old: ReadOptions, options: ReadOptions, reading: ReadResult) -> ReadOptions:
    """Say so if measured speeds have lapsed."""
    if old.get("speeds") and options.get("speeds") is None:
        announce(
            [
                "The graph had measured speeds and this sync has none, so all roads are back at "
                f"their profile's speeds. To keep them, pass {option('speeds')} with every sync."
            ]
        )
    is_kept = isinstance(options.get("profile"), Remembered)
    return _without_files(options | {"profile": old.get("profile") if is_kept else reading.profile})


def _without_files(options: ReadOptions) -> ReadOptions:
    return options | {"speeds": options.get("speeds") is not None or None}
