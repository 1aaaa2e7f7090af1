"""One block of streets, to be written in any of OpenStreetMap's forms.

4 --- 3     From 1 to 2 it is 142.95 m along the south side,
|     |     and 587.7 m the other way round.
1 --- 2
"""

import json

SOUTH, ROUND = 142.95, 587.7
CORNERS = {1: (8.0, 50.0), 2: (8.002, 50.0), 3: (8.002, 50.002), 4: (8.0, 50.002)}
ROAD = '<tag k="highway" v="residential"/>'
NODES = "".join(f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in CORNERS.items())


def way(number, nodes, attributes="", tags=ROAD, geom=False):
    places = {n: ' lat="{1}" lon="{0}"'.format(*CORNERS[n]) if geom else "" for n in nodes}
    refs = "".join(f'<nd ref="{n}"{places[n]}/>' for n in nodes)
    return f'<way id="{number}" {attributes}>{refs}{tags}</way>'


def xml(*parts, root="osm"):
    body = "\n".join(parts)
    start = f'<?xml version="1.0" encoding="UTF-8"?>\n<{root} version="0.6">'
    return f"{start}\n{body}\n</{root}>".encode()


def overpass(*elements, **more):
    head = {"version": 0.6, "generator": "Overpass API", "osm3s": {}}
    return json.dumps({**head, "elements": elements, **more}, indent=1).encode()


SOUTH_SIDE, OTHER_SIDES = way(10, [1, 2]), way(11, [1, 4, 3, 2])
STREETS = xml(NODES, *(way(9 + n, [n, n % 4 + 1]) for n in CORNERS))
