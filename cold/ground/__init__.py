"""A graph on the ground: from points to places, and from answers to shapes."""
