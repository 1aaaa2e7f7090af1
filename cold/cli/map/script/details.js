// What a chosen row unfolds to: its trips, and the streets of one.

const TRIPS_AT_FIRST = 5;
const TRIPS_AT_ONCE = 100;

function streetTable(trip) {
  const streets = scene.streetsOf(trip);
  if (!streets.length) return null;
  const cells = (tag, ...texts) =>
    html("tr", {}, ...texts.filter(Boolean).map((text) => html(tag, {}, text)));
  const name = (street) =>
    street.name ? named(street.name) : html("span", { class: "unnamed" }, "Unnamed road");
  return html(
    "table",
    { "aria-label": "Streets" },
    html("thead", {}, cells("th", "Street", scene.measure, trip.length && "Length")),
    html(
      "tbody",
      {},
      ...streets.map((one) => cells("td", name(one), one.text, trip.length && one.length)),
    ),
  );
}

function offRoad({ start, end }) {
  const ways = [
    start.gap && `${start.gap} from the start to the road`,
    end.gap && `${end.gap} from the road to the end`,
  ];
  return (
    ways.some(Boolean) && html("p", {}, `Not counted: ${ways.filter(Boolean).join(", and ")}.`)
  );
}

function tripDetails(trip) {
  return html(
    "div",
    {},
    html("p", {}, "From ", named(trip.start.name), " to ", named(trip.end.name)),
    streetTable(trip),
    trip.isLeftOut && html("p", {}, "This route is not on the page, which has no room for more."),
    offRoad(trip),
  );
}

/** A source's targets, nearest first. The first `count` have a button. */
function tripList(row, count) {
  const button = (trip, at) =>
    html(
      "button",
      {
        class: "trip",
        "aria-pressed": trip === state.trip,
        onclick: () => choose(row, "list", trip),
      },
      html("span", { class: "rank" }, counted(at + 1)),
      html("span", { class: "name" }, named(trip.other.name)),
      html("span", { class: "distance" }, trip.text),
      trip.length && html("span", { class: "length" }, trip.length),
    );
  const items = row.trips.slice(0, count).map((trip, at) => html("li", {}, button(trip, at)));
  const showMore = () => {
    const longer = tripList(row, count + TRIPS_AT_ONCE);
    list.replaceWith(longer);
    longer.children[count].firstChild.focus();
  };
  const rest = row.trips.length - count;
  const more =
    rest > 0 && html("button", { class: "more", onclick: showMore }, `${counted(rest)} more`);
  const list = html("ol", { role: "list" }, ...items, more && html("li", {}, more));
  row.unfolded = count;
  return list;
}

function details(row) {
  const count = Math.max(row.unfolded ?? TRIPS_AT_FIRST, row.trips.indexOf(state.trip) + 1);
  const trips = row.trips.length > 1 && tripList(row, count);
  return state.trip && html("div", { class: "detail" }, trips, tripDetails(state.trip));
}
