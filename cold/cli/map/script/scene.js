// Unpacking what scene.py has packed. x and y are Leaflet's pixels at zoom 0.

const PER_DEGREE = 1e6;
const LINES_IN_A_BLOCK = 64;

const project = (lat, lon) => L.CRS.EPSG3857.latLngToPoint({ lat, lng: lon }, 0);
const unproject = (x, y) => L.CRS.EPSG3857.pointToLatLng(L.point(x, y), 0);

/** Line i has the points from start[i] up to start[i + 1]. Neighbours in the list lie close. */
class Lines {
  constructor({ sizes, east, north }) {
    this.count = sizes.length;
    this.start = new Int32Array(this.count + 1);
    sizes.forEach((size, line) => (this.start[line + 1] = this.start[line] + size));
    this.x = new Float64Array(east.length);
    this.y = new Float64Array(east.length);
    for (let point = 0, lon = 0, lat = 0; point < east.length; point++) {
      lon += east[point];
      lat += north[point];
      ({ x: this.x[point], y: this.y[point] } = project(lat / PER_DEGREE, lon / PER_DEGREE));
    }
    this.blocks = [];
    for (let first = 0; first < this.count; first += LINES_IN_A_BLOCK) {
      const end = Math.min(first + LINES_IN_A_BLOCK, this.count);
      const [x, y] = [this.x, this.y].map((all) =>
        all.subarray(this.start[first], this.start[end]),
      );
      const corners = [Math.min, Math.max].map((pick) =>
        [x, y].map((axis) => axis.reduce((one, other) => pick(one, other))),
      );
      this.blocks.push({ first, end, box: L.bounds(corners) });
    }
  }

  /** Runs of lines, among which are all that touch the box. */
  blocksIn(box) {
    return this.blocks.filter((block) => block.box.intersects(box));
  }

  points(line) {
    const first = this.start[line];
    return Array.from({ length: this.start[line + 1] - first }, (_, step) =>
      L.point(this.x[first + step], this.y[first + step]),
    );
  }

  /** The line nearest to a point, if any is within reach. */
  nearest(point, reach) {
    let found;
    const around = L.bounds(point.subtract([reach, reach]), point.add([reach, reach]));
    for (const { first, end } of this.blocksIn(around)) {
      for (let line = first; line < end; line++) {
        const gap = gapTo(this.points(line), point);
        if (gap < reach) [found, reach] = [line, gap];
      }
    }
    return found;
  }

  /** Two opposite corners of a box around them all, or none. */
  corners() {
    if (!this.count) return [];
    const { min, max } = L.bounds(this.blocks.flatMap(({ box }) => [box.min, box.max]));
    return [unproject(min.x, min.y), unproject(max.x, max.y)];
  }
}

const gapTo = (points, point) =>
  points
    .slice(1)
    .reduce(
      (gap, next, at) => Math.min(gap, L.LineUtil.pointToSegmentDistance(point, points[at], next)),
      Infinity,
    );

/** Routes as a tree of pieces of road. A route is the way between one node and its root. */
class RouteTree {
  constructor({ lines, parents, pieces, rootIsEnd }) {
    let piece = 0;
    this.pieces = pieces.map((step) => (piece += step));
    Object.assign(this, { lines: new Lines(lines), parents, rootIsEnd });
  }

  /** A node's parent is stored as how many nodes earlier it comes, and a root has none. */
  parent(node) {
    return this.parents[node] ? node - this.parents[node] : null;
  }

  /** The points of a route, in the order of travel. An odd piece is its line backwards. */
  points(node) {
    const parts = [];
    for (; node !== null; node = this.parent(node)) {
      const points = this.lines.points(this.pieces[node] >> 1);
      parts.push(this.pieces[node] & 1 ? points.reverse() : points);
    }
    return (this.rootIsEnd ? parts : parts.reverse()).flat();
  }

  /** A flag for each line: whether one of these routes takes it. */
  taken(nodes) {
    const [lines, seen] = [new Uint8Array(this.lines.count), new Uint8Array(this.pieces.length)];
    for (let node of nodes) {
      for (; node !== null && !seen[node]; node = this.parent(node)) {
        seen[node] = lines[this.pieces[node] >> 1] = 1;
      }
    }
    return lines;
  }
}

async function readScene() {
  const text = atob(byId("scene").textContent);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const packed = await new Response(stream).json();
  const { places, rows, streets } = packed;
  for (const place of places) {
    place.point = place.at && project(...place.at);
    place.landing = place.landed && project(...place.landed);
  }
  rows.forEach((row, number) => {
    row.number = number;
    row.place = Object.assign(places[number], { row });
    [row.name, row.look] = [row.place.name, row.place.look];
    for (const trip of row.trips) {
      [trip.start, trip.end] = [places[trip.start], places[trip.end]];
      trip.other = trip.end === row.place ? trip.start : trip.end;
    }
  });
  return {
    ...packed,
    roads: new Lines(packed.roads),
    reach: new Lines(packed.reach),
    routes: new RouteTree(packed.routes),
    roadName: (line) => packed.roadNames[packed.nameOfRoad[line]],
    streetsOf(trip) {
      const found = [];
      for (let number = trip.street; number != null; number = streets[number][0]) {
        const [, name, text, length, metres] = streets[number];
        found.push({ name, text, length, metres });
      }
      return packed.routes.rootIsEnd ? found : found.reverse();
    },
  };
}

const scene = await readScene();
