// Pins, names and arrows. When the map rests they are placed again: the most important first,
// wherever there is room.

const MOST_PLACES_TO_LABEL = 120;
const ROWS_TO_LABEL_IN_A_CROWD = 8;
const MOST_DESTINATIONS_TO_LABEL = 15;
const MOST_ROADS_TO_LABEL = 2500;
const SHORTEST_LABELLED_ROAD = 70;
const MOST_ROUTES_TO_AVOID = 30;
const ARROW_SPACING = 70;

/** Walks along the chosen route. Lengths are measured on the ground, as those of streets are. */
function walker(trip) {
  const line = routeLine(trip);
  const metres = [0];
  line.slice(1).forEach((next, at) => metres.push(metres[at] + next.distanceTo(line[at])));
  const points = routePoints(trip);
  const at = (wanted) => {
    const next = Math.max(
      1,
      metres.findIndex((far) => far > wanted),
    );
    const step = points[next].subtract(points[next - 1]);
    const part = (wanted - metres[next - 1]) / (metres[next] - metres[next - 1]);
    const { x, y } = points[next - 1].add(step.multiplyBy(part));
    return { latlng: unproject(x, y), angle: Math.atan2(step.y, step.x) };
  };
  return { length: metres.at(-1), at };
}

/** Draw arrows along a route, and the names of its longer streets. Returns those names. */
function annotateRoute(trip, labeller) {
  const { length, at } = walker(trip);
  const view = map.getBounds();
  const metresInAPixel = view.getNorthWest().distanceTo(view.getSouthWest()) / map.getSize().y;
  const spacing = Math.max(ARROW_SPACING * metresInAPixel, length / 2000);
  for (let far = spacing / 2; far < length; far += spacing) {
    const { latlng, angle } = at(far);
    const style = { rotate: `${angle + Math.PI / 4}rad` };
    if (view.contains(latlng)) addMarker(latlng, html("i", { class: "arrow", style }), -1000);
  }
  let done = 0;
  const streets = scene
    .streetsOf(trip)
    .map((street) => ({ ...street, middle: (done += street.metres) - street.metres / 2 }));
  const written = new Set([""]);
  for (const { name, metres, middle } of streets.sort((one, other) => other.metres - one.metres)) {
    if (written.has(name) || metres < 40 * metresInAPixel) continue;
    written.add(name);
    labeller.write(at((middle / done) * length).latlng, name, "street", 10);
  }
  return written;
}

/** Name each street once, where it runs straight for longest, unless the view holds too many. */
function nameRoads(labeller, written) {
  const { min, max } = map.getPixelBounds();
  const blocks = scene.roads.blocksIn(
    L.bounds(min.divideBy(labeller.scale), max.divideBy(labeller.scale)),
  );
  if (blocks.length * LINES_IN_A_BLOCK > MOST_ROADS_TO_LABEL || state.hidden.has("road")) return;
  const straights = [];
  for (const { first, end } of blocks) {
    for (let line = first; line < end; line++) {
      const name = scene.roadName(line);
      for (const [from, to] of name ? labeller.straights(scene.roads.points(line)) : []) {
        const length = from.distanceTo(to);
        if (length >= SHORTEST_LABELLED_ROAD) straights.push({ name, from, to, length });
      }
    }
  }
  for (const { name, from, to } of straights.sort((one, other) => other.length - one.length)) {
    if (!written.has(name) && labeller.writeAlong(from, to, name)) written.add(name);
  }
}

/** The dots to name, in the order of the list: all in view, or in a crowd the first few. */
function dotsToName(pinned) {
  const view = map.getBounds();
  const dots = new Set(
    shownPlaces.filter((place) => view.contains(place.at) && !pinned.has(place)),
  );
  const listed = scene.isCatchment
    ? []
    : state.rows.map((row) => row.place).filter((at) => dots.has(at));
  const destinations = [...dots].filter(({ look }) => look === "destination");
  const isCrowded = listed.length > MOST_PLACES_TO_LABEL;
  return {
    listed: isCrowded ? listed.slice(0, ROWS_TO_LABEL_IN_A_CROWD) : listed,
    destinations: destinations.length > MOST_DESTINATIONS_TO_LABEL ? [] : destinations,
    obstacles: dots.size > 3 * MOST_PLACES_TO_LABEL ? [] : [...dots],
  };
}

function drawLabels() {
  labelLayer.clearLayers();
  const labeller = new Labeller();
  const write = (places, kind, gap) =>
    places.forEach(({ at, name }) => labeller.write(at, name, kind, gap));
  const { row, trip } = state;
  const chosen = new Set([row?.place, trip?.other, state.through].filter((place) => place?.at));
  const pinned = new Set([...chosen, ...shownPlaces.filter(hasPin)]);
  [...pinned].forEach((place, order) => {
    const mark = pin(place);
    mark.classList.toggle("marked", place === row?.place);
    mark.classList.toggle("faint", Boolean(row) && !chosen.has(place) && place.look === "answer");
    addMarker(place.at, mark, 1e6 - 1e4 * order);
    labeller.reserve(place.at, 12);
  });
  const isFew = scene.hasManySources && state.rows.length <= MOST_ROUTES_TO_AVOID;
  const routed = isFew ? state.rows : row ? [] : leadingRows();
  [trip, ...routed.map(mainTrip)].filter(hasRoute).forEach((one) => labeller.avoid(one));
  write(chosen, "foremost", 17);
  write(
    [...pinned].filter((place) => !chosen.has(place)),
    trip ? "minor" : "major",
    16,
  );

  const { listed, destinations, obstacles } = dotsToName(pinned);
  obstacles.forEach((place) => labeller.reserve(place.at, 5));
  const streets = hasRoute(trip) ? annotateRoute(trip, labeller) : new Set();
  write(destinations, "destination", 10);
  write(listed, row ? "minor" : "major", 10);
  nameRoads(labeller, streets);
}

map.on("moveend", drawLabels);
changes.on("filter choice", drawLabels);
byId("legend").ontoggle = drawLabels;
