"""The scene of many sources: how well each is served."""

from collections import Counter
from collections.abc import Mapping, Sequence

from cold.cli.map.bands import DistanceBands
from cold.cli.map.scene import LEGEND, MOST_JOURNEYS, Journey, ListRow, RowOrder, Scene
from cold.cli.map.spots import Spot
from cold.cli.map.titles import unbroken


def sources_scene(
    title: str,
    label: str,
    answers: Mapping[Spot, Sequence[Journey]],
    unplaced: Sequence[ListRow],
    others: Sequence[Spot],
    lack: str,
    unit: str | None,
) -> Scene:
    """A row for each source, coloured by its nearest answer. `lack` words having none."""
    room = _room_for_each([len(journeys) for journeys in answers.values()])
    rows = [
        ListRow(source, sorted(journeys, key=lambda one: one.distance)[:room], text=lack)
        for source, journeys in answers.items()
    ]
    served = [(row.journeys[0].distance, row.spot) for row in rows if row.journeys]
    served.sort(key=lambda pair: pair[0])
    bands = DistanceBands([distance for distance, _ in served], unit)
    for distance, source in served:
        source.look = bands.look(distance)
    reached = {spot for row in rows for journey in row.journeys for spot in journey[:2]}
    for spot in reached.intersection(others):
        spot.look = "destination"

    varies = len({len(row.journeys) for row in rows} - {0}) > 1
    most_first: tuple[RowOrder, ...] = ("most",) if varies else ()
    orders: tuple[RowOrder, ...] = ("farthest", "nearest", *most_first, "name", "given")
    legend = bands.legend | LEGEND | {"unanswered": lack}
    if len(reasons := {row.text for row in unplaced}) == 1:
        legend["unplaced"] = reasons.pop()
    listed = [*rows, *unplaced]
    summary = _summary(label, listed, served, unit)
    scene = Scene(title, summary, listed, list(others), legend, orders, True)
    if (total := sum(map(len, answers.values()))) > (kept := sum(len(r.journeys) for r in rows)):
        scene.notes.append(
            f"The page has room for the nearest {room:,} of each, "
            f"which are {kept:,} of the {total:,} answers."
        )
    return scene


def _summary(
    label: str, rows: list[ListRow], served: list[tuple[float, Spot]], unit: str | None
) -> str:
    have = "has" if len(served) == 1 else "have"
    said = [f"{len(served):,} of the {len(rows):,} {label} {have} an answer."]
    if len(served) == len(rows) > 1:
        said = [f"All {len(rows):,} {label} have an answer."]
    if served[1:]:
        (middle, _), (most, farthest) = served[(len(served) - 1) // 2], served[-1]
        said.append(f"Farthest of them is {farthest.name}, at {unbroken(most, unit)}.")
        said += [f"Half are within {unbroken(middle, unit)}."] * (len(served) > 3)
    counts = Counter(row.text for row in rows if not row.journeys)
    lacking = (f"{text}:\N{NO-BREAK SPACE}{count:,}." for text, count in counts.items())
    return " ".join([*said, *lacking])


def _room_for_each(counts: list[int]) -> int:
    """How many journeys a source may keep, so that all fit on the page. It is at least one."""
    left = MOST_JOURNEYS
    for done, count in enumerate(sorted(counts)):
        if count * (len(counts) - done) > left:
            return max(1, left // (len(counts) - done))
        left -= count
    return max(counts, default=1)
