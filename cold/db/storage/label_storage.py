"""The ways to keep labels in tables. All that differs between them is stated here."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from cold.runtime.lazy import np

if TYPE_CHECKING:
    from cold.graph.arrays import Flags
    from cold.labels.labels import Side

WHOLE_LABELS = ("forwcold", "backcold")
"""Where queries fetch whole labels, forward and backward, however they are kept."""


class LabelStorage(NamedTuple):
    relations: tuple[str, str]
    """Where the labels are as they are kept. Unless that is `WHOLE_LABELS`, those are views."""

    table_templates: tuple[str, ...]
    """The files of `sql/tables` that create one of them."""

    layers_sql: tuple[str, str]
    """What to select from for the whole layers of the vertices `source` and `target`."""

    links: tuple[tuple[str, str], ...] = ()
    """The columns, of vertices and of distances, for each of `Side.tables` after the first."""

    layers_alone: bool = False
    """Whether a row with layers leaves out its entries by hub, and any bits that are all 0."""

    layer_words_saved: int = 0
    """By how many times 64 bits its layers are narrower than they could be."""

    @property
    def views(self) -> dict[str, str]:
        """For each relation that does not have whole labels, the view that makes them."""
        pairs = zip(self.relations, WHOLE_LABELS, strict=True)
        return {table: view for table, view in pairs if table != view}


WHOLE = LabelStorage(WHOLE_LABELS, ("labels",), layers_sql=WHOLE_LABELS)

COMPACT = LabelStorage(
    ("compact_forward", "compact_backward"),
    ("labels", "compact"),
    layers_sql=("_whole_layers(source, false)", "_whole_layers(target, true)"),
    links=(("parents", "parent_dists"),),
    layers_alone=True,
    layer_words_saved=4,  # Any narrower, and `distance` slows down on long labels.
)

STORAGES = (WHOLE, COMPACT)


def label_storage(compact: bool) -> LabelStorage:
    return COMPACT if compact else WHOLE


def are_whole(side: Side) -> Flags:
    """For each vertex, whether its own entries are all of its label."""
    whole = np.ones(len(side.own.start) - 1, np.bool_)
    for links in side.tables[1:]:
        whole &= np.diff(links.start) == 0
    return whole
