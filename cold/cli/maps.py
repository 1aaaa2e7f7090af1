"""The commands that only maps have."""

from typing import Annotated

from cold.cli.options import argument


def profile(
    name: Annotated[
        str, argument("NAME", "car, bike or foot, one of those with -basic, or a file to check.")
    ],
) -> None:
    """Print a profile for OpenStreetMap, to copy and change.

    Examples:
      cold profile car > lorry.toml
      cold profile lorry.toml
    """
    from cold.loaders.roads.profile_files import BUILT_IN, as_toml, built_in_text, read_profile

    print(built_in_text(name) if name in BUILT_IN else as_toml(read_profile(name)[1]), end="")
