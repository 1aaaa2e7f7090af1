// One canvas for all that is too much for Leaflet's own layers: the roads, most routes, and dots.

const MARGIN = 0.35; // How much of the view's size is drawn beyond each of its sides.
const MOST_PIXELS = 12e6; // Safari on a tablet refuses a canvas that is much larger.
const SLICE_MS = 6;
const BLOCKS_IN_A_STROKE = 4; // The time of one stroke grows faster than its length.
const DOTS_IN_A_STEP = 200;

/**
 * Leaflet moves and scales the last picture, while the next is painted a slice at a time.
 * `paint(painter)` is a generator, which yields wherever it may be interrupted.
 */
class Picture {
  constructor(map, paint) {
    Object.assign(this, { map, paint });
    map.createPane("picture").style.zIndex = 350;
    map.on("moveend", () => this.follow());
    map.on(
      "drag",
      L.Util.throttle(() => this.follow(), 200),
    );
  }

  follow() {
    const { zoom, box } = this.painter ?? {};
    if (zoom !== this.map.getZoom() || !box.contains(this.map.getPixelBounds())) this.repaint();
  }

  async repaint() {
    const { map } = this;
    const view = map.getPixelBounds();
    const margin = view.getSize().multiplyBy(MARGIN).round();
    const box = L.bounds(view.min.subtract(margin), view.max.add(margin));
    const painter = (this.painter = new Painter(map.getZoom(), box));
    document.querySelector("main").ariaBusy = true;
    let began = performance.now();
    for (const _ of this.paint(painter)) {
      painter.flush();
      if (performance.now() - began < SLICE_MS) continue;
      await nextTask();
      if (painter !== this.painter) return;
      began = performance.now();
    }
    const corners = [box.min, box.max].map((corner) => map.unproject(corner, painter.zoom));
    this.overlay?.remove();
    this.overlay = L.svgOverlay(painter.pen.canvas, corners, { pane: "picture" }).addTo(map);
    document.querySelector("main").ariaBusy = false;
  }
}

/** Let the browser answer the reader. A timer would wait 4 ms, or a second in a hidden tab. */
const nextTask = () =>
  new Promise((resume) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resume(port1.close());
    port2.postMessage(null);
  });

class Painter {
  constructor(zoom, box) {
    const size = box.getSize();
    const density = Math.min(devicePixelRatio, 2, Math.sqrt(MOST_PIXELS / (size.x * size.y)));
    const canvas = html("canvas", { width: size.x * density || 1, height: size.y * density || 1 });
    Object.assign(this, { zoom, box, density, scale: 2 ** zoom });
    this.covers = L.bounds(box.min.divideBy(this.scale), box.max.divideBy(this.scale));
    this.pen = canvas.getContext("2d", { willReadFrequently: true });
    this.pen.scale(density, density);
  }

  /** Browsers put off the real work of drawing until its result is read. */
  flush() {
    this.pen.getImageData(0, 0, 1, 1);
  }

  pixel(point) {
    return [point.x * this.scale - this.box.min.x, point.y * this.scale - this.box.min.y];
  }

  /** Draw those of `lines` that are flagged in `only`, or all. Crowded lines get thinner. */
  *lines(lines, { colour, width }, only) {
    const { pen, scale } = this;
    const { x: left, y: top } = this.box.min;
    const { start, x, y } = lines;
    const blocks = lines.blocksIn(this.covers);
    const crowding = Math.min(Math.max((blocks.length * LINES_IN_A_BLOCK) / 3000, 0.5), 25) ** 0.33;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width / crowding, lineJoin: "round" });
    pen.lineCap = pen.lineWidth > 1.7 ? "round" : "butt";
    for (let at = 0; at < blocks.length; at += BLOCKS_IN_A_STROKE) {
      pen.beginPath();
      for (const { first, end } of blocks.slice(at, at + BLOCKS_IN_A_STROKE)) {
        for (let line = first; line < end; line++) {
          if (only && !only[line]) continue;
          pen.moveTo(x[start[line]] * scale - left, y[start[line]] * scale - top);
          for (let point = start[line] + 1; point < start[line + 1]; point++) {
            pen.lineTo(x[point] * scale - left, y[point] * scale - top);
          }
        }
      }
      pen.stroke();
      yield;
    }
  }

  /** Join each place to where it landed on the road, if that can be seen. */
  *links(places) {
    const { pen } = this;
    const { colour, width, dashes } = LOOKS.link;
    Object.assign(pen, {
      strokeStyle: colour,
      fillStyle: colour,
      lineWidth: width,
      lineCap: "butt",
    });
    pen.setLineDash(dashes);
    for (const { point, landing } of places) {
      if (!landing || point.distanceTo(landing) * this.scale < 7) continue;
      if (!this.covers.intersects(L.bounds(point, landing))) continue;
      pen.beginPath();
      pen.moveTo(...this.pixel(landing));
      pen.lineTo(...this.pixel(point));
      pen.stroke();
      pen.beginPath();
      pen.arc(...this.pixel(landing), 1.7, 0, 2 * Math.PI);
      pen.fill();
      yield;
    }
    pen.setLineDash([]);
  }

  /** Draw places by their looks, the later looks on top. Crowded dots get smaller. */
  *dots(places, largest) {
    const { pen, density } = this;
    const inView = places.filter((place) => this.covers.contains(place.point));
    const room = (this.box.getSize().x * this.box.getSize().y) / inView.length;
    const size = Math.max(0.42, Math.min(largest, Math.sqrt(room) / 50));
    const looks = Object.entries(LOOKS);
    // Where the targets are the crowd, they must not hide the sources.
    if (2 * inView.filter(({ look }) => look === "destination").length > inView.length) {
      looks.sort(([one], [other]) => (other === "destination") - (one === "destination"));
    }
    for (const [key, look] of looks) {
      const alike = inView.filter((place) => place.look === key);
      if (!alike.length) continue;
      const own = look.shape ? Math.max(size, 0.65) : size;
      const path = new Path2D(outline({ ...look, radius: look.radius * own }));
      pen.fillStyle = look.colour ?? "transparent";
      pen.strokeStyle = look.edge ?? "#fff";
      pen.lineWidth = (look.edgeWidth ?? 1.2) * own;
      for (const [at, place] of alike.entries()) {
        const [x, y] = this.pixel(place.point);
        pen.setTransform(density, 0, 0, density, x * density, y * density);
        pen.fill(path);
        if (look.shape || room > 100) pen.stroke(path); // Or a crowd would be all edges.
        if (at % DOTS_IN_A_STEP === 0) yield;
      }
    }
  }
}
