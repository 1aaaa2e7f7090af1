"""`python -m cold`."""

from cold.cli import main

main()
