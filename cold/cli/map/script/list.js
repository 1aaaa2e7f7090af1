// The list beside the map: its order, its filters, its pages and its keys.

const ROWS_IN_A_PAGE = 100;
const FEWEST_ROWS_FOR_TOOLS = 9;

const collator = new Intl.Collator(undefined, { numeric: true });
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** No answer is farther than any. A row with no place is neither near nor far, and comes last. */
const byDistance = (sign) => (one, other) => {
  const value = (row) => mainTrip(row)?.value ?? Number.MAX_VALUE;
  return (
    (one.look === "unplaced") - (other.look === "unplaced") || sign * (value(one) - value(other))
  );
};

/** The keys are those of `RowOrder` in scene.py. */
const ORDERS = {
  nearest: ["Nearest first", byDistance(1)],
  farthest: ["Farthest first", byDistance(-1)],
  most: ["Most answers first", (one, other) => other.trips.length - one.trips.length],
  name: ["By name", (one, other) => collator.compare(one.name, other.name)],
  given: ["As in the file", () => 0],
};

let pageStart = 0;

function filterRows() {
  const [words, group] = [folded(byId("find").value.trim()), byId("group").value];
  const isFound = (row) =>
    folded(
      `${row.name}\n${scene.hasManySources ? (mainTrip(row)?.other.name ?? "") : ""}`,
    ).includes(words);
  state.rows = scene.rows
    .filter((row) => (!state.through || mainTrip(row)) && (!group || row.look === group))
    .filter((row) => !words || isFound(row))
    .sort(ORDERS[byId("order").value][1]);
  if (!state.rows.includes(state.row)) Object.assign(state, { row: null, trip: null });
  turnTo(0);
  changes.fire("filter");
}

/** List only the sources that have this target in their answer, or with null all again. */
function showOnly(target) {
  Object.assign(state, { through: target, row: null, trip: null });
  byId("through").hidden = !target;
  byId("through").replaceChildren(
    "Only those with ",
    named(target?.name),
    ". ",
    html("b", {}, "Show all"),
  );
  filterRows();
}

function badge(row) {
  if (row.area) return swatch(areaLook(row));
  if (row.look === "answer") return pin(row.place);
  return row.rank ? html("span", { class: "rank" }, counted(row.rank)) : swatch(LOOKS[row.look]);
}

/** The second line of a row: whom it leads to, or its longest street that the rows above do not name. */
function about(row, trip, vias) {
  if (!trip) return [row.about];
  if (scene.hasManySources) {
    const more = row.trips.length > 1 && ` and ${counted(row.trips.length - 1)} more`;
    return [trip.end === row.place ? "from " : "to ", named(trip.other.name), more];
  }
  const streets = scene.streetsOf(trip).filter(({ name }) => name);
  streets.sort((a, b) => b.metres - a.metres);
  const longest = streets.find(({ name }) => !vias.has(name)) ?? streets[0];
  vias.add(longest?.name);
  const look = scene.rows.length > 1 && routeLook(row);
  return [look && swatch(look, 40), longest && "via ", longest && named(longest.name)];
}

function listItem(row, vias) {
  const [trip, isChosen] = [mainTrip(row), row === state.row];
  const onclick = () => choose(row === state.row ? null : row, "list");
  const button = html(
    "button",
    { class: "row", tabindex: -1, "aria-expanded": isChosen, onclick },
    badge(row),
    html("span", { class: "name" }, named(row.name)),
    html(
      "span",
      { class: trip || row.area ? "distance" : "distance lacking" },
      trip?.text ?? row.text,
    ),
    html("small", { class: "about" }, ...about(row, trip, vias)),
    html("small", { class: "length" }, trip?.length),
  );
  return html("li", { class: isChosen ? "chosen" : "" }, button, isChosen && details(row));
}

const buttonAt = (position) => byId("rows").children[position - pageStart]?.firstChild;

/** The list is one stop of the Tab key, and the arrow keys move within it. */
function makeTabStop(button) {
  for (const other of byId("rows").querySelectorAll(".row[tabindex='0']")) other.tabIndex = -1;
  if (button) button.tabIndex = 0;
}

function drawPage() {
  const { length } = state.rows;
  const end = Math.min(pageStart + ROWS_IN_A_PAGE, length);
  const vias = new Set();
  const items = state.rows.slice(pageStart, end).map((row) => listItem(row, vias));
  byId("rows").replaceChildren(...items);
  makeTabStop(buttonAt(state.rows.indexOf(state.row)) ?? buttonAt(pageStart));
  byId("pager").hidden = length <= ROWS_IN_A_PAGE && length === scene.rows.length;
  byId("range").textContent = length
    ? `${counted(pageStart + 1)} to ${counted(end)} of ${counted(length)}`
    : "Nothing matches";
  byId("previous").ariaDisabled = pageStart === 0;
  byId("next").ariaDisabled = end === length;
}

/** Show the page that has this position. */
function turnTo(position) {
  pageStart = position - (position % ROWS_IN_A_PAGE);
  drawPage();
  byId("scroller").scrollTop = 0;
}

function focusRow(position) {
  if (!buttonAt(position)) turnTo(position);
  makeTabStop(buttonAt(position));
  buttonAt(position)?.focus();
}

const positionOf = (element) =>
  pageStart + [...byId("rows").children].indexOf(element.closest("#rows > li"));

byId("rows").onkeydown = (event) => {
  const steps = {
    ArrowDown: 1,
    ArrowUp: -1,
    PageDown: 10,
    PageUp: -10,
    End: Infinity,
    Home: -Infinity,
  };
  if (!(event.key in steps) || event.altKey || event.metaKey) return;
  event.preventDefault();
  focusRow(
    Math.max(0, Math.min(positionOf(event.target) + steps[event.key], state.rows.length - 1)),
  );
};

for (const [id, step] of [
  ["previous", -ROWS_IN_A_PAGE],
  ["next", ROWS_IN_A_PAGE],
]) {
  byId(id).onclick = () => {
    if (!state.rows[pageStart + step]) return;
    turnTo(pageStart + step);
    buttonAt(pageStart).scrollIntoView({ block: "nearest" });
  };
}

byId("through").onclick = () => {
  showOnly(null);
  focusRow(0);
};
byId("find").oninput = byId("order").onchange = byId("group").onchange = filterRows;

changes.on("choice", ({ by }) => {
  const focused = document.activeElement.closest("#rows button");
  const focusedAt = focused && positionOf(focused);
  const position = state.rows.indexOf(state.row);
  if (state.row && !buttonAt(position)) turnTo(position);
  else drawPage();
  const trip =
    focused?.matches(".trip") && byId("rows").querySelector(".trip[aria-pressed='true']");
  if (trip) trip.focus();
  else if (focused && by === "list") focusRow(focusedAt);
  if (!state.row || trip || by === "page") return;
  buttonAt(position).parentNode.scrollIntoView({ block: "nearest" });
  buttonAt(position).scrollIntoView({ block: "nearest" });
});

function setUpList() {
  const option = (value, text) => html("option", { value }, text);
  const groups = scene.legend.filter(({ look }) => scene.rows.some((row) => row.look === look));
  byId("order").append(...scene.orders.map((key) => option(key, ORDERS[key][0])));
  byId("group").append(
    option("", `All (${counted(scene.rows.length)})`),
    ...groups.map(({ look, text, count }) => option(look, `${text} (${counted(count)})`)),
  );
  byId("group").hidden = groups.length < 2;
  byId("tools").hidden = scene.rows.length < (scene.hasManySources ? 2 : FEWEST_ROWS_FOR_TOOLS);
  filterRows();
}
