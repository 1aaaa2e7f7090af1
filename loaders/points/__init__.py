"""The one reader of points: for targets, sources, pairs and the coordinates of vertices."""
