// What the reader has chosen. The list, the legend and the map change it, and all follow it.

const state = {
  rows: scene.rows, // Those that pass the list's filters, in its order.
  through: null, // A target, if only the sources that have it in their answer are shown.
  hidden: new Set(), // Looks that are turned off in the legend.
  row: null,
  trip: null,
};

/** Fires "filter" when what is shown has changed, and "choice" for another row or trip. */
const changes = new L.Evented();

/** The trip that stands for a row. */
const mainTrip = (row) =>
  state.through ? row.trips.find((trip) => trip.other === state.through) : row.trips[0];

/** Choose a row, or with null none. `by` is "list", "map" or "page". */
function choose(row, by, trip = row && mainTrip(row)) {
  Object.assign(state, { row, trip });
  changes.fire("choice", { by });
}
