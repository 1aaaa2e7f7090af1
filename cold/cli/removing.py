"""Which targets of a set a file means, by their ids or by their names."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from typing import TYPE_CHECKING

from cold.cli.naming import Naming
from cold.cli.output import notify
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.graph.ids import Id, IdType
    from cold.loaders.options import TargetRows


def targets_meant(
    rows: "TargetRows", members: Container["Id"], naming: Naming, id_type: "IdType"
) -> list["Id"]:
    """The members that the rows list. Notices tell of rows that mean none, or several.

    What can be an id is taken for a name only in a column of names.
    """
    from cold.api.arguments import check_target_ids
    from cold.graph.places import OnEdge

    if rows.ids is None and any(isinstance(place, OnEdge) for place in rows.places):
        raise InvalidArgumentError("targets are removed by id. Pass a file that has their ids.")
    texts = rows.ids or list(map(str, rows.places))
    are_names = rows.names is not None and texts in ([], rows.names)
    called = defaultdict(list)
    for member, name in naming.names.items():
        called[name].append(member)
    meant = {} if texts else _described(rows.names or (), called)
    for text, target in zip(texts, naming.ids_of(texts, id_type), strict=True):
        if target is None and not naming.names:
            check_target_ids([text], id_type)
        if text in called and (are_names or target is None):
            meant[text] = called[text]
        else:
            meant[text] = [target] if target is not None and target in members else []

    if absent := [text for text, found in meant.items() if not found]:
        advice = ' To remove by name, call the column "name".' * any(t in called for t in absent)
        noun = "names" if are_names else "ids"
        notify(f"The set lacked {len(absent):,} of these {noun}.{advice}")
    if several := [text for text, found in meant.items() if len(found) > 1]:
        notify(
            f"{len(several):,} of the names belonged to several targets, and all of those were "
            f'removed: {len(meant[several[0]]):,} for "{several[0]}".'
        )
    return [target for found in meant.values() for target in found]


def _described(
    names: Sequence[str | None], called: Mapping[str, list["Id"]]
) -> dict[str, list["Id"]]:
    """A row with further columns, such as an address, describes one target and not its chain."""
    rows = Counter(names)
    if blank := rows.pop(None, 0):
        notify(f"No target is removed for {blank:,} of the rows, which have no name.")
    meant = {name: called.get(name, []) for name in rows if name}
    for name, found in meant.items():
        if len(found) > rows[name]:
            raise InvalidArgumentError(
                f'{len(found):,} targets are called "{name}", and the file does not say which it '
                'means. Give their ids, or to remove all, a file whose only column is "name".'
            )
    return meant
