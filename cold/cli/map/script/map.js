// The map: its layers, what it frames, and what is under the pointer.

const FINGER = 22; // How many pixels a tap may miss by.
const MOUSE = 10;
const CLOSEST_FRAME = 17.5;

const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
const map = L.map("map", {
  zoomControl: false,
  attributionControl: false,
  zoomSnap: 0.1,
  maxZoom: 21,
  minZoom: 0,
  zoomAnimation: !isCalm,
  inertia: !isCalm,
});
L.control.scale({ imperial: false }).addTo(map);
map.createPane("areas").style.zIndex = 360;
const areaLayer = L.layerGroup().addTo(map);
const routeLayer = L.layerGroup().addTo(map);

/** The places that the filters and the legend leave on the map. */
let shownPlaces = [];

function findShownPlaces() {
  const listed = new Set(state.rows);
  shownPlaces = scene.places.filter(
    ({ point, look, row }) => point && !state.hidden.has(look) && (!row || listed.has(row)),
  );
}

const hasPin = (place) => place.look === "answer" || place.look === "source";
const hasRoute = (trip) => trip?.route != null;
const routePoints = (trip) => (trip.points ??= scene.routes.points(trip.route));
const routeLine = (trip) => routePoints(trip).map(({ x, y }) => unproject(x, y));

/** The rows whose routes have a look of their own. */
const leadingRows = () =>
  state.hidden.has("route")
    ? []
    : state.rows.filter((row) => routeLook(row) && hasRoute(row.trips[0]));

const picture = new Picture(map, function* (painter) {
  const isShown = (look) => !state.hidden.has(look);
  if (isShown("road")) yield* painter.lines(scene.roads, LOOKS.road);
  if (isShown("reach")) yield* painter.lines(scene.reach, LOOKS.reach);
  if (isShown("route") && !scene.isCatchment) {
    const trips = state.rows
      .filter((row) => !routeLook(row))
      .map(mainTrip)
      .filter(hasRoute);
    const taken = scene.routes.taken(trips.map((trip) => trip.route));
    yield* painter.lines(scene.routes.lines, LOOKS.route, taken);
  }
  if (isShown("link")) yield* painter.links(shownPlaces);
  yield* painter.dots(
    shownPlaces.filter((place) => !hasPin(place)),
    scene.isCatchment ? 0.6 : 1,
  );
});

/** The leading routes with the first on top, and above them the chosen one. */
function drawRoutes() {
  const draw = (trip, { colour, width, dashes = [] }, className, opacity = 1) => {
    const style = { color: colour, weight: width, opacity, dashArray: dashes.join(" "), className };
    const lineCap = dashes.length ? "butt" : "round";
    L.polyline(routeLine(trip), { ...style, lineCap, interactive: false }).addTo(routeLayer);
  };
  routeLayer.clearLayers();
  for (const row of leadingRows().sort((one, other) => other.number - one.number)) {
    draw(row.trips[0], { colour: "#fff", width: 7.5 }, "casing");
    draw(row.trips[0], routeLook(row), "route", state.row ? 0.35 : 1);
  }
  if (!hasRoute(state.trip)) return;
  draw(state.trip, { colour: "#fff", width: 13 }, "casing");
  draw(state.trip, { colour: routeLook(state.row)?.colour ?? BLUE, width: 9 }, "chosen-route");
}

/** The largest lies lowest, so that a click finds the smallest that holds its point. */
function drawAreas() {
  areaLayer.clearLayers();
  if (state.hidden.has("area")) return;
  for (const row of state.rows.filter(({ area }) => area).sort((a, b) => b.number - a.number)) {
    const { colour, edge } = areaLook(row);
    const isChosen = row === state.row;
    const fillOpacity = state.row && !isChosen ? 0.1 : 0.42;
    const style = { color: edge, weight: isChosen ? 3 : 0.8, fillColor: colour, fillOpacity };
    L.polygon(row.area, { ...style, pane: "areas", className: isChosen ? "chosen-area" : "area" })
      .on("click", ({ originalEvent }) => (originalEvent.area = row))
      .addTo(areaLayer);
  }
}

// Framing

const isWide = () => map.getSize().x > 700;

/** The margins that keep clear of the buttons and of the legend. */
function margins() {
  const legend = byId("legend").open && isWide() ? byId("legend").offsetWidth : 0;
  return { paddingTopLeft: [32, 72], paddingBottomRight: [legend + 32, 38] };
}

let isZooming = false;
map.on("zoomanim zoomend", ({ type }) => (isZooming = type === "zoomanim"));

/** Leaflet takes no new view while it zooms, so that waits. */
function frame(points, animate = !isCalm) {
  if (isZooming) return map.once("moveend", () => frame(points, false));
  map.fitBounds(L.latLngBounds(points), { ...margins(), maxZoom: CLOSEST_FRAME, animate });
}

function isInView(bounds) {
  const { paddingTopLeft, paddingBottomRight } = margins();
  const clear = L.bounds(paddingTopLeft, map.getSize().subtract(paddingBottomRight)).pad(0.01);
  const corners = [bounds.getNorthWest(), bounds.getSouthEast()];
  return corners.every((corner) => clear.contains(map.latLngToContainerPoint(corner)));
}

function extentOf(row, trip) {
  const ends = [row.place, trip?.start, trip?.end].map((place) => place?.at).filter(Boolean);
  return [...ends, ...(hasRoute(trip) ? routeLine(trip) : []), ...(row.area?.flat(2) ?? [])];
}

/** A point that is far from all roads does not widen the frame: its row leads to it. */
function frameAnswer(animate) {
  const roads = scene.roads.corners();
  const around = roads.length ? L.latLngBounds(roads).pad(0.1) : undefined;
  const matters = ({ look, at }) =>
    look === "unplaced" ? around?.contains(at) : look !== "target" && look !== "rival";
  const points = [
    ...scene.places.filter((place) => place.at && matters(place)).map((place) => place.at),
    ...scene.rows.flatMap((row) => row.area?.flat(2) ?? []),
    ...scene.routes.lines.corners(),
    ...scene.reach.corners(),
  ];
  frame(
    points.length > 1 ? points : [...points, ...roads, ...(roads.length ? [] : [[0, 0]])],
    animate,
  );
}

// Pointing

/** The nearest place within so many pixels. A pin is wider than a dot, and so counts as nearer. */
function placeAt(latlng, pixels) {
  const [point, scale] = [project(latlng.lat, latlng.lng), 2 ** map.getZoom()];
  let found;
  for (const place of shownPlaces) {
    const gap = place.point.distanceTo(point) * scale - (hasPin(place) ? 6 : 0);
    if (gap < pixels) [found, pixels] = [place, gap];
  }
  return found;
}

function rowOfRouteAt(latlng, pixels) {
  const [point, scale] = [project(latlng.lat, latlng.lng), 2 ** map.getZoom()];
  const gapOf = (row) => gapTo(routePoints(row.trips[0]), point) * scale;
  const near = leadingRows().filter((row) => gapOf(row) < pixels);
  return near.sort((one, other) => gapOf(one) - gapOf(other) || one.number - other.number)[0];
}

const tip = L.tooltip({ direction: "auto", offset: [12, 0], opacity: 1 });

/** Name the place, or else the street. */
function showTip(latlng, place) {
  const line = place
    ? undefined
    : scene.roads.nearest(project(latlng.lat, latlng.lng), MOUSE / 2 ** map.getZoom());
  const name = place?.name ?? scene.roadName(line);
  if (!name) return tip.remove();
  const text = html(
    "span",
    {},
    html("b", {}, named(name)),
    place?.row && `\n${mainTrip(place.row)?.text ?? place.row.text}`,
  );
  tip
    .setContent(text)
    .setLatLng(place?.at ?? latlng)
    .addTo(map);
}

map.on("mousemove", ({ latlng, originalEvent }) => {
  if (originalEvent.buttons) return;
  const place = placeAt(latlng, MOUSE);
  byId("map").classList.toggle("pointing", Boolean(place ?? rowOfRouteAt(latlng, MOUSE)));
  showTip(latlng, place);
});
map.on("mouseout movestart", () => tip.remove());

map.on("click", ({ latlng, originalEvent }) => {
  const reach = originalEvent.pointerType === "mouse" ? MOUSE : FINGER;
  const place = placeAt(latlng, reach);
  tip.remove();
  if (place?.look === "destination") return showOnly(place === state.through ? null : place);
  if (place && !place.row) return showTip(latlng, place);
  const row = place?.row ?? rowOfRouteAt(latlng, reach) ?? originalEvent.area;
  choose(row ?? null, "map");
  if (!row) showTip(latlng);
});

// Leaflet focuses the map when it is pressed, which a browser may take for the keyboard's doing.
byId("map").onpointerdown = () => byId("map").classList.add("pressed");
addEventListener("keydown", () => byId("map").classList.remove("pressed"));

byId("closer").onclick = () => map.zoomIn();
byId("farther").onclick = () => map.zoomOut();
byId("whole").onclick = () => frameAnswer();

changes.on("filter", () => {
  findShownPlaces();
  picture.repaint();
});
changes.on("filter choice", () => {
  drawAreas();
  drawRoutes();
});
changes.on("choice", ({ by }) => {
  const points = state.row ? extentOf(state.row, state.trip) : [];
  if (!points.length) return;
  const bounds = L.latLngBounds(points);
  const isSmall = map.getBoundsZoom(bounds) > map.getZoom() + (isWide() ? 2 : 0);
  if (isZooming || !isInView(bounds) || (isSmall && by === "list")) frame(points);
});
