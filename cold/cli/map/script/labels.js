// Pins, names and arrows. Each is a marker of Leaflet's, and so stays on its point while the map
// moves. When it rests, names are placed again: the most important first, wherever there is room.

const MOST_LABELS = 50;
const MOST_PLACES_TO_LABEL = 120; // With more in view, only the pins get names.
const MOST_DESTINATIONS_TO_LABEL = 15;
const LABEL_HEIGHT = 16;
const ARROW_SPACING = 70;

const labelLayer = L.layerGroup().addTo(map);
const ruler = html("canvas", {}).getContext("2d");

function addMarker(latlng, element, zIndexOffset) {
  const icon = L.divIcon({ html: element, className: "spot", iconSize: [0, 0] });
  L.marker(latlng, { icon, zIndexOffset, interactive: false, keyboard: false }).addTo(labelLayer);
}

/** Keeps count of the room on the screen. */
class Labeller {
  constructor() {
    const origin = byId("map").getBoundingClientRect();
    this.screen = L.bounds([0, 0], map.getSize());
    this.longest = isWide() ? 34 : 22;
    this.count = 0;
    this.marks = [];
    this.onRoutes = [];
    this.taken = [...document.querySelectorAll("#zoom, #legend, footer, .leaflet-control")]
      .map((control) => control.getBoundingClientRect())
      .map(({ left, top, right, bottom }) =>
        L.bounds([left - origin.x, top - origin.y], [right - origin.x, bottom - origin.y]));
  }

  reserve(latlng, radius) {
    const centre = map.latLngToContainerPoint(latlng);
    this.marks.push(centre);
    this.taken.push(L.bounds(centre.subtract([radius, radius]), centre.add([radius, radius])));
  }

  /** Names keep off this route where they can. */
  avoid(trip) {
    const [scale, origin] = [2 ** map.getZoom(), map.getPixelBounds().min];
    const pixels = routePoints(trip).map((point) => point.multiplyBy(scale).subtract(origin));
    const simple = L.LineUtil.simplify(pixels, 2);
    simple.slice(1).forEach((next, at) => {
      const [from, to] = L.LineUtil.clipSegment(simple[at], next, this.screen) || [];
      const steps = from ? Math.ceil(from.distanceTo(to) / 6) : 0;
      for (let step = 0; step < steps; step++) {
        this.onRoutes.push(from.add(to.subtract(from).multiplyBy(step / steps)));
      }
    });
  }

  /** Write a name `gap` pixels from a point, on the free side that covers least of any route. */
  write(latlng, name, kind, gap) {
    const letters = [...name.replace(/\s+/g, " ")];
    const text = letters.length > this.longest
      ? `${letters.slice(0, this.longest - 1).join("")}…` : letters.join("");
    ruler.font = `${kind === "minor" || kind === "street" ? 400 : 600} 12px system-ui, sans-serif`;
    const size = L.point(ruler.measureText(text).width, LABEL_HEIGHT);
    const centre = map.latLngToContainerPoint(latlng);
    const across = [-size.x / 2, -gap, gap - size.x];
    const [best] = [
      [gap, -size.y / 2], [-gap - size.x, -size.y / 2],
      ...across.flatMap((x) => [[x, -gap - size.y], [x, gap]]),
    ]
      .map((corner) => ({ corner, box: L.bounds(centre.add(corner), centre.add(corner).add(size)) }))
      .filter(({ box }) => this.isFree(box) && (kind === "street" || this.isNearest(box, centre)))
      .map((side) => ({ ...side, covers: this.onRoutes.filter((at) => side.box.contains(at)).length }))
      .sort((one, other) => one.covers - other.covers);
    if (!best || this.count++ >= MOST_LABELS) return;
    const { corner, box } = best;
    this.taken.push(box);
    const style = { left: `${corner[0]}px`, top: `${corner[1]}px` };
    addMarker(latlng, html("bdi", { class: `label ${kind}`, style }, text), 0);
  }

  /** Whether no other mark lies nearer to a name than its own, and so could be taken for it. */
  isNearest({ min, max }, own) {
    const gap = ({ x, y }) => Math.hypot(Math.max(min.x - x, 0, x - max.x), Math.max(min.y - y, 0, y - max.y));
    return this.marks.every((mark) => mark.distanceTo(own) < 6 || gap(mark) >= gap(own));
  }

  isFree(box) {
    return this.screen.contains(box) && !this.taken.some((other) => other.overlaps(box));
  }
}

/** Walks along the chosen route. Lengths are measured on the ground, as those of streets are. */
function walker(trip) {
  const line = routeLine(trip);
  const metres = [0];
  line.slice(1).forEach((next, at) => metres.push(metres[at] + next.distanceTo(line[at])));
  const points = routePoints(trip);
  const at = (wanted) => {
    const next = Math.max(1, metres.findIndex((far) => far > wanted));
    const step = points[next].subtract(points[next - 1]);
    const part = (wanted - metres[next - 1]) / (metres[next] - metres[next - 1]);
    const { x, y } = points[next - 1].add(step.multiplyBy(part));
    return { latlng: unproject(x, y), angle: Math.atan2(step.y, step.x) };
  };
  return { length: metres.at(-1), at };
}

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
  const streets = scene.streetsOf(trip).map((street) =>
    ({ ...street, middle: (done += street.metres) - street.metres / 2 }));
  const written = new Set([""]);
  for (const { name, metres, middle } of streets.sort((one, other) => other.metres - one.metres)) {
    if (written.has(name) || metres < 40 * metresInAPixel) continue;
    written.add(name);
    labeller.write(at((middle / done) * length).latlng, name, "street", 10);
  }
}

function drawLabels() {
  labelLayer.clearLayers();
  const labeller = new Labeller();
  const { row, trip } = state;
  const chosen = [row?.place, trip?.other, state.through].filter((place) => place?.at);
  const pinned = new Set([...chosen, ...shownPlaces.filter(hasPin)]);
  [...pinned].forEach((place, order) => {
    const mark = pin(place);
    mark.classList.toggle("marked", place === row?.place);
    mark.classList.toggle("faint", Boolean(row) && !chosen.includes(place) && place.look === "answer");
    addMarker(place.at, mark, 1e6 - 1e4 * order);
    labeller.reserve(place.at, 12);
  });
  const view = map.getBounds();
  const others = shownPlaces.filter((place) => view.contains(place.at) && !pinned.has(place));
  const few = others.length <= MOST_PLACES_TO_LABEL && !scene.isCatchment ? others : [];
  few.filter(({ row, look }) => row || look === "destination").forEach((place) => labeller.reserve(place.at, 5));

  const trips = row ? [trip] : leadingRows().map(mainTrip);
  trips.filter(hasRoute).forEach((one) => labeller.avoid(one));

  const first = chosen.length ? new Set(chosen) : pinned;
  first.forEach((place) => labeller.write(place.at, place.name, "major", 17));
  if (hasRoute(trip)) annotateRoute(trip, labeller);
  for (const place of pinned) if (!first.has(place)) labeller.write(place.at, place.name, "minor", 15);
  const position = new Map(few.length ? state.rows.map((one, at) => [one, at]) : []);
  const listed = few.filter(({ row }) => row).sort((a, b) => position.get(a.row) - position.get(b.row));
  const destinations = others.filter(({ look }) => look === "destination");
  for (const place of destinations.length <= MOST_DESTINATIONS_TO_LABEL ? destinations : []) {
    labeller.write(place.at, place.name, "destination", 10);
  }
  for (const place of listed) labeller.write(place.at, place.name, row ? "minor" : "major", 9);
}

map.on("moveend", drawLabels);
changes.on("filter choice", drawLabels);
byId("legend").ontoggle = drawLabels;
