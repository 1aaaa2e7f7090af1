"""The places in a file of OpenStreetMap, such as the shops that Overpass found, as GeoJSON's."""

from typing import Any

from cold.loaders.context import ReadContext, counted
from cold.loaders.osm.elements import Element, Location, node_locations


def osm_features(elements: list[Element], context: ReadContext) -> list[dict[str, Any]]:
    """A feature for each element that is not just a part of another."""
    locations = node_locations(elements)
    by_id = {(element.kind, element.id): element for element in elements}
    shaped = [element for element in elements if not (element.location or any(element.shape))]
    parts = {("n", node) for element in elements for node in element.nodes}
    parts |= {member[:2] for element in elements for member in element.members}
    # Beside "out center" or "out geom", a part with tags has been asked for in its own right.
    needed = {("n", node) for element in shaped for node in element.nodes}
    needed |= {member[:2] for element in shaped for member in element.members}
    if tagged := sum(bool(by_id[part].tags) for part in by_id if part in needed):
        context.notices.append(
            f"Left out {counted(tagged, 'object')} with tags, as parts of ways or relations. "
            'To keep every match of an Overpass query, end it with "out center;".'
        )

    def outline(way: Element) -> list[Location]:
        found = (locations.get(node) for node in way.nodes if node is not None)
        return list(filter(None, way.shape)) or list(filter(None, found))

    def geometry(element: Element) -> dict[str, Any] | None:
        if element.location:
            return {"type": "Point", "coordinates": element.location}
        members = [by_id[member[:2]] for member in element.members if member[:2] in by_id]
        points = max(map(outline, [element, *members]), key=len)
        if len(points) < 2:
            points = points or [member.location for member in members if member.location]
            return {"type": "MultiPoint", "coordinates": points}
        if points[0] == points[-1] or element.kind == "r":
            return {"type": "Polygon", "coordinates": [[*points, points[0]]]}
        return {"type": "LineString", "coordinates": points}

    return [
        {"properties": {"id": one.id, "name": one.tags.get("name")}, "geometry": geometry(one)}
        for key, one in by_id.items()
        if key not in needed and (one.tags or key not in parts)
    ]
