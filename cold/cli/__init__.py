"""The `cold` command. Its modules import the heavy ones late, so that it starts quickly."""

from cold.cli.entry import main

__all__ = ["main"]
