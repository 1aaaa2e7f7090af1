// Draws the layers of page.py on a canvas. x and y are Mercator's, in radians, with y downwards.

const STYLES = {
  road: { colour: "#b4b6b8", width: 1 },
  reach: { colour: "#f0913a", width: 2.5 },
  link: { colour: "#57606a55", width: 1 },
  route: { colour: "#1f6feb", width: 4, casing: true },
  vertex: { colour: "#57606a", radius: 3.5 },
  target: { colour: "#7d8590", radius: 4.5 },
  rival: { colour: "#8250df", radius: 4.5 },
  answer: { colour: "#e8590c", radius: 6.5, named: true },
  source: { colour: "#14181d", radius: 6.5, named: true },
};
const RAMP = ["#46166b", "#414487", "#2f6c8e", "#21918c", "#2fb47c", "#7ad151", "#dcc919"];
const EARTH_RADIUS = 6371008.8;
const RADIANS = Math.PI / 180 / 1e6;
const MOST_NAMED = 30;
const LINES_IN_A_STROKE = 200; // The time of one stroke grows faster than its length.
const SLOW_DRAWING_MS = 40;
const POINTER_REACH = 8;

const element = (id) => document.getElementById(id);
const shown = (number) => number.toLocaleString("en", { maximumSignificantDigits: 4 });
const canvas = element("map");
const pen = canvas.getContext("2d");

/** The canvas shows (x, y) at its centre, and `zoom` pixels to a radian. */
const view = { x: 0, y: 0, zoom: 1 };
const across = (x) => (x - view.x) * view.zoom + innerWidth / 2;
const down = (y) => (y - view.y) * view.zoom + innerHeight / 2;
const xAt = (left) => view.x + (left - innerWidth / 2) / view.zoom;
const yAt = (top) => view.y + (top - innerHeight / 2) / view.zoom;

// Reading the layers

let meridian; // Longitudes are taken from here, so that a map may straddle the 180th.

async function unpacked(layer) {
  const text = atob(layer.numbers);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const numbers = new Int32Array(await new Response(stream).arrayBuffer());
  const { count, distances } = layer;
  const steps = numbers.subarray(2 * count);
  const points = steps.length / 2;
  const [x, y] = [new Float64Array(points), new Float64Array(points)];
  const start = new Int32Array(count + 1);
  for (let shape = 0; shape < count; shape++) start[shape + 1] = start[shape] + numbers[shape];
  meridian ??= steps[0];
  for (let point = 0, lon = -meridian, lat = 0; point < points; point++) {
    lon += steps[point];
    lat += steps[points + point];
    x[point] = (lon - 360e6 * Math.round(lon / 360e6)) * RADIANS;
    y[point] = -Math.asinh(Math.tan(Math.max(-89.9e6, Math.min(lat, 89.9e6)) * RADIANS));
  }
  const look = { ...STYLES[layer.style] };
  look.radius *= count > 1000 ? 0.4 : count > MOST_NAMED ? 0.7 : 1;
  const farthest = distances?.reduce((most, distance) => Math.max(most, distance), 0);
  const shade = (distance) => RAMP[Math.ceil((distance / farthest) * RAMP.length) - 1] ?? RAMP[0];
  return {
    ...layer, look, start, x, y, farthest, boxes: boxesOf(start, x, y), visible: true,
    label: (shape) => layer.labels[numbers[count + shape]],
    colour: (shape) => (distances?.[shape] == null ? look.colour : shade(distances[shape])),
  };
}

/** The west, north, east and south of each shape. */
function boxesOf(start, x, y) {
  const boxes = new Float64Array(4 * (start.length - 1));
  for (let shape = 0; shape < start.length - 1; shape++) {
    let west = Infinity, north = Infinity, east = -Infinity, south = -Infinity;
    for (let point = start[shape]; point < start[shape + 1]; point++) {
      west = Math.min(west, x[point]);
      east = Math.max(east, x[point]);
      north = Math.min(north, y[point]);
      south = Math.max(south, y[point]);
    }
    boxes.set([west, north, east, south], 4 * shape);
  }
  return boxes;
}

/** The shapes that may touch this rectangle of the canvas. */
function shapesIn({ boxes, count }, left, top, right, bottom) {
  const [west, north, east, south] = [xAt(left), yAt(top), xAt(right), yAt(bottom)];
  const found = [];
  for (let shape = 0, at = 0; shape < count; shape++, at += 4) {
    const apart = boxes[at] > east || boxes[at + 2] < west;
    if (!apart && boxes[at + 1] <= south && boxes[at + 3] >= north) found.push(shape);
  }
  return found;
}

// Drawing

function drawLines({ start, x, y }, shapes, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.lineCap = width > 1.5 ? "round" : "butt";
  for (let first = 0; first < shapes.length; first += LINES_IN_A_STROKE) {
    pen.beginPath();
    for (const shape of shapes.slice(first, first + LINES_IN_A_STROKE)) {
      pen.moveTo(across(x[start[shape]]), down(y[start[shape]]));
      for (let point = start[shape] + 1; point < start[shape + 1]; point++) {
        pen.lineTo(across(x[point]), down(y[point]));
      }
    }
    pen.stroke();
  }
}

function drawDot(on, left, top, radius, colour) {
  Object.assign(on, { fillStyle: colour, strokeStyle: "#fff", lineWidth: radius / 3.5 });
  on.beginPath();
  on.arc(left, top, radius, 0, 2 * Math.PI);
  on.fill();
  on.stroke();
}

function drawLayer(layer) {
  const { look, x, y, start } = layer;
  const shapes = shapesIn(layer, -10, -10, innerWidth + 10, innerHeight + 10);
  if (look.radius) {
    for (const shape of shapes) {
      drawDot(pen, across(x[start[shape]]), down(y[start[shape]]), look.radius, layer.colour(shape));
    }
    return;
  }
  // Lines are thinner where there are many, so that a city does not turn into a blot.
  const crowding = look.casing ? 1 : Math.min(Math.max(shapes.length / 2000, 0.4), 20) ** 0.4;
  const width = look.width / crowding;
  if (look.casing) drawLines(layer, shapes, "#fff", width + 3);
  for (const colour of layer.distances ? [look.colour, ...RAMP] : [look.colour]) {
    drawLines(layer, shapes.filter((shape) => layer.colour(shape) === colour), colour, width);
  }
}

/** Write the names of a few dots beside them, wherever no other name or dot is in the way. */
function drawNames(named) {
  const dots = named.flatMap((layer) =>
    Array.from(layer.x, (x, dot) => [across(x), down(layer.y[dot]), layer.label(dot) ?? ""]));
  const taken = dots.map(([left, top]) => [left - 6, top, left + 6]);
  Object.assign(pen, { font: "600 12px system-ui, sans-serif", textBaseline: "middle" });
  Object.assign(pen, { fillStyle: "#22272e", strokeStyle: "#fff", lineWidth: 3.5 });
  for (const [left, top, label] of dots) {
    const name = label.split("\n")[0].replace(/^(.{32}).{2,}/u, "$1…");
    const width = pen.measureText(name).width;
    const isFree = (from) =>
      from + width < innerWidth &&
      !taken.some(([a, line, b]) => Math.abs(line - top) < 13 && a < from + width && b > from);
    const from = [left + 10, left - 10 - width].find(isFree);
    if (from === undefined) continue;
    taken.push([from, top, from + width]);
    pen.strokeText(name, from, top);
    pen.fillText(name, from, top);
  }
}

function drawScale() {
  const metresInAPixel = EARTH_RADIUS / Math.cosh(view.y) / view.zoom;
  const power = 10 ** Math.floor(Math.log10(140 * metresInAPixel));
  const metres = power * [5, 2, 1].find((times) => times * power <= 140 * metresInAPixel);
  element("scale").style.width = `${metres / metresInAPixel}px`;
  element("scale").textContent = metres < 1000 ? `${shown(metres)} m` : `${shown(metres / 1000)} km`;
}

let drawn; // The view that the picture shows, and how long it took.
const picture = document.createElement("canvas");

function draw() {
  const began = performance.now();
  canvas.width = picture.width = Math.max(1, innerWidth * devicePixelRatio);
  canvas.height = picture.height = Math.max(1, innerHeight * devicePixelRatio);
  pen.scale(devicePixelRatio, devicePixelRatio);
  const visible = layers.filter((layer) => layer.visible);
  visible.forEach(drawLayer);
  drawNames(visible.filter((layer) => layer.look.named && layer.count <= MOST_NAMED).reverse());
  drawScale();
  picture.getContext("2d").drawImage(canvas, 0, 0);
  drawn = { ...view, took: performance.now() - began };
}

let frame, pause;

/** While a large map moves, only its last picture does. It is drawn again when it rests. */
function moved() {
  element("tip").hidden = true;
  cancelAnimationFrame(frame);
  clearTimeout(pause);
  frame = requestAnimationFrame(() => {
    if (drawn.took < SLOW_DRAWING_MS) return draw();
    const [width, height] = [innerWidth, innerHeight].map((side) => (side * view.zoom) / drawn.zoom);
    pen.clearRect(0, 0, innerWidth, innerHeight);
    pen.drawImage(picture, across(drawn.x) - width / 2, down(drawn.y) - height / 2, width, height);
    drawScale();
    pause = setTimeout(draw, 150);
  });
}

// Moving about

/** Fit the answer into the room that the legend leaves. */
function showAnswer() {
  const framed = [["reach", "route", "vertex", "answer", "source"], Object.keys(STYLES)]
    .map((styles) => layers.filter((layer) => styles.includes(layer.style)))
    .find((some) => some.reduce((points, layer) => points + layer.x.length, 0) > 1) ?? layers;
  const [[west, east], [north, south]] = ["x", "y"].map((axis) =>
    [Math.min, Math.max].map((pick) =>
      pick(...framed.map((layer) => layer[axis].reduce((a, b) => pick(a, b))))));
  const panel = element("panel").getBoundingClientRect();
  const [left, top] = innerWidth > 2.5 * panel.right ? [panel.right, 0] : [0, panel.bottom];
  const fits = [(innerWidth - left) / (east - west), (innerHeight - top) / (south - north)];
  view.zoom = Math.min(0.82 * Math.min(...fits.map(Math.abs)), 2 * EARTH_RADIUS);
  view.x = (west + east) / 2 - left / 2 / view.zoom;
  view.y = (north + south) / 2 - top / 2 / view.zoom;
  draw();
}

function pan(right, downwards) {
  view.x -= right / view.zoom;
  view.y -= downwards / view.zoom;
  moved();
}

function zoomBy(factor, left = innerWidth / 2, top = innerHeight / 2) {
  const [x, y] = [xAt(left), yAt(top)];
  view.zoom = Math.max(100, Math.min(view.zoom * factor, 20 * EARTH_RADIUS));
  pan(left - across(x), top - down(y));
}

/** How many pixels a shape is from a point of the canvas. */
function gapTo({ start, x, y }, shape, left, top) {
  let gap = Infinity;
  for (let point = start[shape]; point < start[shape + 1]; point++) {
    const next = Math.min(point + 1, start[shape + 1] - 1);
    const [east, south] = [left - across(x[point]), top - down(y[point])];
    const [dx, dy] = [(x[next] - x[point]) * view.zoom, (y[next] - y[point]) * view.zoom];
    const part = Math.max(0, Math.min((east * dx + south * dy) / (dx * dx + dy * dy) || 0, 1));
    gap = Math.min(gap, Math.hypot(east - part * dx, south - part * dy));
  }
  return gap;
}

/** The label of the nearest shape under the pointer, in the highest layer that has one. */
function labelAt(left, top) {
  const around = [left - POINTER_REACH, top - POINTER_REACH, left + POINTER_REACH, top + POINTER_REACH];
  for (const layer of layers.filter(({ visible }) => visible).reverse()) {
    const [nearest] = shapesIn(layer, ...around)
      .map((shape) => ({ label: layer.label(shape), gap: gapTo(layer, shape, left, top) }))
      .filter(({ label, gap }) => label && gap <= POINTER_REACH)
      .sort((a, b) => a.gap - b.gap);
    if (nearest) return nearest.label;
  }
}

function showTip({ clientX: left, clientY: top }) {
  const tip = element("tip");
  tip.textContent = labelAt(left, top) ?? "";
  tip.hidden = !tip.textContent;
  tip.style.left = tip.style.top = 0; // to measure it where it has room
  tip.style.left = `${Math.min(left + 14, innerWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.min(top + 14, innerHeight - tip.offsetHeight - 4)}px`;
}

function listen() {
  const pressed = new Map();
  const between = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, event);
    showTip(event);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.onpointermove = (event) => {
    const last = pressed.get(event.pointerId);
    if (!last) return showTip(event);
    pressed.set(event.pointerId, event);
    const other = [...pressed.values()].find((finger) => finger !== event);
    if (!other) return pan(event.clientX - last.clientX, event.clientY - last.clientY);
    zoomBy(between(event, other) / between(last, other) || 1, other.clientX, other.clientY);
  };
  canvas.onmouseleave = () => (element("tip").hidden = true);
  canvas.ondblclick = (event) => zoomBy(2, event.clientX, event.clientY);
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoomBy(2 ** (-event.deltaY / (event.deltaMode ? 8 : 250)), event.clientX, event.clientY);
  };
  onkeydown = (event) => {
    const step = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] };
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (step[event.key]) pan(...step[event.key]);
    else if (factor && !event.ctrlKey && !event.metaKey) zoomBy(factor);
  };
  element("closer").onclick = () => zoomBy(2);
  element("farther").onclick = () => zoomBy(0.5);
  element("home").onclick = showAnswer;
  onresize = draw;
}

// The legend

function made(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function addToLegend(layer) {
  const { look, distances } = layer;
  const swatch = made("canvas", { width: 48, height: 40 });
  const on = swatch.getContext("2d");
  on.fillStyle = distances ? RAMP[2] : look.colour;
  if (look.radius) drawDot(on, 24, 20, 2 * Math.max(look.radius, 4), on.fillStyle);
  else on.fillRect(4, 20 - look.width, 40, 2 * look.width + 1);
  const box = made("input", { type: "checkbox", checked: true });
  box.onchange = () => {
    layer.visible = box.checked;
    draw();
  };
  const count = look.radius && layer.count > 1 ? layer.count.toLocaleString("en") : "";
  element("legend").append(made("label", {}, box, swatch, layer.title, made("small", {}, count)));
  if (!layer.farthest) return;
  const marks = ["0", "distance", shown(layer.farthest)].map((text) => made("span", {}, text));
  const ramp = made("div", { className: "ramp" }, ...marks);
  ramp.style.backgroundImage = `linear-gradient(to right, ${RAMP})`;
  element("legend").append(ramp);
}

const layers = [];
for (const layer of JSON.parse(element("layers").textContent)) layers.push(await unpacked(layer));
[...layers].reverse().forEach(addToLegend);
showAnswer();
listen();
document.body.dataset.drawn = "";
