// How things look. Nothing differs by hue alone: bands also grow and darken, and routes have dashes.

const INK = "#1b2229";
const BLUE = "#0b57b8";

/** Dots have a radius, and lines a width. Of dots, the later lie on top. */
const LOOKS = {
  road: { colour: "#b9bcbe", width: 1.3 },
  reach: { colour: "#a9d8c8", width: 3.2 },
  route: { colour: "#5b87bd", width: 2 },
  link: { colour: INK, width: 1.5, dashes: [1.5, 3] },
  target: { colour: "#fff", edge: "#56616c", radius: 4 },
  rival: { colour: "#6b4fbb", radius: 6, shape: "triangle" },
  band0: { colour: "#fbe98c", edge: "#8a7a2e", radius: 4.5 },
  band1: { colour: "#f9ae4a", edge: "#8f5d17", radius: 5 },
  band2: { colour: "#e2603f", edge: "#7c2c19", radius: 5.5 },
  band3: { colour: "#a02565", edge: "#fff", radius: 6.5 },
  band4: { colour: "#3d0f5e", edge: "#fff", radius: 7.5 },
  answer: { colour: BLUE, edge: "#fff", radius: 7 },
  unanswered: { colour: "#fff", edge: "#b3261e", radius: 7, shape: "diamond", edgeWidth: 2.2 },
  unplaced: { edge: INK, radius: 5, shape: "cross", edgeWidth: 2.2 },
  destination: { colour: BLUE, edge: "#fff", radius: 6, shape: "square" },
  source: { colour: INK, edge: "#fff", radius: 7, shape: "square" },
};

/** For the first rows of a ranking. */
const ROUTE_LOOKS = [
  { colour: BLUE, dashes: [] },
  { colour: "#c44e00", dashes: [11, 4] },
  { colour: "#00795a", dashes: [3.5, 3] },
  { colour: "#a8327f", dashes: [13, 3, 3.5, 3] },
  { colour: "#7a6200", dashes: [24, 5] },
  { colour: "#5b3fb0", dashes: [9, 2.5, 2.5, 2.5, 2.5, 2.5] },
].map((look) => ({ ...look, width: 4.5 }));

/** The outline of a dot around the origin, as a path of SVG. */
function outline({ shape, radius: r }) {
  return (
    {
      square: `M${-r} ${-r}H${r}V${r}H${-r}z`,
      diamond: `M0 ${-r}L${r} 0L0 ${r}L${-r} 0z`,
      triangle: `M0 ${-r}L${r} ${0.8 * r}H${-r}z`,
      cross: `M${-r} ${-r}L${r} ${r}M${-r} ${r}L${r} ${-r}`,
    }[shape] ?? `M${-r} 0a${r} ${r} 0 0 0 ${2 * r} 0a${r} ${r} 0 0 0 ${-2 * r} 0`
  );
}

/** A small picture of a look, for the list and the legend. */
function swatch(look, width = 26) {
  const path = look.radius
    ? { d: outline(look), stroke: look.edge ?? "none", "stroke-width": look.edgeWidth ?? 1 }
    : { d: `M${-width / 2} 0h${width}`, stroke: look.colour, "stroke-width": look.width };
  const paint = { fill: look.colour ?? "none", "stroke-dasharray": look.dashes?.join(" ") ?? "" };
  const box = { width, height: 18, viewBox: `${-width / 2} -9 ${width} 18`, "aria-hidden": true };
  return svg("svg", box, svg("path", { ...path, ...paint }));
}

const routeLook = (row) => (row?.place?.look === "answer" ? ROUTE_LOOKS[row.number] : undefined);

/** From light for the largest of the areas, which come smallest first, to dark. */
function areaLook(row) {
  const lightness = 42 + (36 * row.number) / Math.max(1, scene.rows.length - 1);
  const colour = `hsl(208 65% ${lightness}%)`;
  return { colour, edge: "#17497a", radius: 8, shape: "square" };
}

/** A place's large mark, the same on the map and in the list. */
function pin(place) {
  const { colour, shape } = LOOKS[place.look];
  const isRanked = place.look === "answer";
  const background = isRanked
    ? (routeLook(place.row)?.colour ?? "#4a6482")
    : shape === "square"
      ? colour
      : BLUE;
  const kind = shape === "square" ? "pin source" : "pin";
  return html(
    "span",
    { class: kind, style: { background } },
    isRanked && place.row.rank?.toString(),
  );
}
