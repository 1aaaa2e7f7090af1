"""All geometry: the sphere, the lines of edges, snapping points to them, and GeoJSON."""
