// Writing on the map. Each name is a marker of Leaflet's, and so stays on its point while the map
// moves.

const MOST_LABELS = 60;
const LABEL_HEIGHT = 16;

const labelLayer = L.layerGroup().addTo(map);
const ruler = html("canvas", {}).getContext("2d");

function addMarker(latlng, element, zIndexOffset) {
  const icon = L.divIcon({ html: element, className: "spot", iconSize: [0, 0] });
  L.marker(latlng, { icon, zIndexOffset, interactive: false, keyboard: false }).addTo(labelLayer);
}

const leastBy = (items, cost) => [...items].sort((one, other) => cost(one) - cost(other))[0];

/** Keeps count of the room on the screen. */
class Labeller {
  constructor() {
    const frame = byId("map").getBoundingClientRect();
    this.screen = L.bounds([0, 0], map.getSize());
    this.longest = isWide() ? 34 : 22;
    [this.scale, this.origin] = [2 ** map.getZoom(), map.getPixelBounds().min];
    this.count = 0;
    this.marks = [];
    this.onRoutes = [];
    this.taken = [...document.querySelectorAll("#zoom, #legend, footer, .leaflet-control")]
      .map((control) => control.getBoundingClientRect())
      .map(({ left, top, right, bottom }) =>
        L.bounds([left - frame.x, top - frame.y], [right - frame.x, bottom - frame.y]),
      );
  }

  reserve(latlng, radius) {
    const centre = map.latLngToContainerPoint(latlng);
    this.marks.push(centre);
    this.taken.push(L.bounds(centre.subtract([radius, radius]), centre.add([radius, radius])));
  }

  /** The parts of a line that are on the screen and nearly straight, as pairs of pixels. */
  straights(points) {
    const pixels = points.map((point) => point.multiplyBy(this.scale).subtract(this.origin));
    const simple = L.LineUtil.simplify(pixels, 4);
    return simple
      .slice(1)
      .map((to, at) => L.LineUtil.clipSegment(simple[at], to, this.screen))
      .filter(Boolean);
  }

  /** Names keep off this route where they can. */
  avoid(trip) {
    for (const [from, to] of this.straights(routePoints(trip))) {
      const steps = Math.ceil(from.distanceTo(to) / 6);
      for (let step = 0; step < steps; step++) {
        this.onRoutes.push(from.add(to.subtract(from).multiplyBy(step / steps)));
      }
    }
  }

  /**
   * Write a name `gap` pixels from a point, on the free side that covers least of any route.
   * If no side is free, only a name of the kind "foremost" is written.
   */
  write(latlng, name, kind, gap) {
    const letters = [...name.replace(/\s+/g, " ")];
    const text =
      letters.length > this.longest
        ? `${letters.slice(0, this.longest - 1).join("")}…`
        : letters.join("");
    ruler.font = `${kind === "minor" || kind === "street" ? 400 : 600} 12px system-ui, sans-serif`;
    const size = L.point(ruler.measureText(text).width, LABEL_HEIGHT);
    const centre = map.latLngToContainerPoint(latlng);
    const sides = [
      [gap, -size.y / 2],
      [-gap - size.x, -size.y / 2],
    ];
    for (const x of [-size.x / 2, -gap, gap - size.x]) sides.push([x, -gap - size.y], [x, gap]);
    const boxes = sides
      .map((side) => L.bounds(centre.add(side), centre.add(side).add(size)))
      .filter((box) => this.screen.contains(box));
    const free = boxes.filter(
      (box) => this.isFree(box) && (kind === "street" || this.isClear(box, centre)),
    );
    const covered = (box) => this.onRoutes.filter((at) => box.contains(at)).length;
    const overlaps = (box) => this.taken.filter((other) => other.overlaps(box)).length;
    const box = leastBy(free, covered) ?? (kind === "foremost" && leastBy(boxes, overlaps));
    if (!box || this.count++ >= MOST_LABELS) return;
    this.taken.push(box);
    const corner = box.min.subtract(centre);
    const style = { left: `${corner.x}px`, top: `${corner.y}px` };
    addMarker(latlng, html("bdi", { class: `label ${kind}`, style }, text), 0);
  }

  /** Write a name along the line between two pixels, if it covers nothing. Say whether it did. */
  writeAlong(from, to, name) {
    ruler.font = "11px system-ui, sans-serif";
    const half = ruler.measureText(name).width / 2;
    if (half > 0.75 * from.distanceTo(to) || this.count >= MOST_LABELS) return false;
    const [centre, angle] = [
      from.add(to).divideBy(2),
      Math.atan((to.y - from.y) / (to.x - from.x)),
    ];
    const reach = L.point(Math.cos(angle), Math.abs(Math.sin(angle)))
      .multiplyBy(half)
      .add([6, 6]);
    const box = L.bounds(centre.subtract(reach), centre.add(reach));
    if (!this.isFree(box) || this.onRoutes.some((at) => box.contains(at))) return false;
    this.taken.push(box);
    this.count++;
    const label = html("bdi", { class: "road-name", style: { rotate: `${angle}rad` } }, name);
    addMarker(map.containerPointToLatLng(centre), label, -2000);
    return true;
  }

  /** Whether a name could be taken for no other mark's: none is nearer, or next to it in line. */
  isClear({ min, max }, own) {
    const gap = ({ x, y }) =>
      Math.hypot(Math.max(min.x - x, 0, x - max.x), Math.max(min.y - y, 0, y - max.y));
    const least = ({ y }) =>
      gap(own) + (Math.abs(y - (min.y + max.y) / 2) < LABEL_HEIGHT * 0.7 ? 12 : 2);
    return this.marks.every((mark) => mark.distanceTo(own) < 6 || gap(mark) >= least(mark));
  }

  isFree(box) {
    return this.screen.contains(box) && !this.taken.some((other) => other.overlaps(box));
  }
}
