"""Finding damage in a stored graph."""
