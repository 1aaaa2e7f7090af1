"""How the command line shows targets: by name, and by their file's id in place of a stand-in."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

from cold.api.stand_ins import stand_in, taken_apart
from cold.cli.inputs import has_feature
from cold.cli.options import flag
from cold.cli.output import Output, notify
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.db.client.calls import CallBuilder
    from cold.db.client.graph import StoredGraph
    from cold.db.connection.driver import Connection
    from cold.graph.ids import Id, IdType
    from cold.graph.places import Place
    from cold.loaders.options import TargetRows

NamesFlag = Annotated[
    bool | None,
    flag("--names/--no-names", "Add the names. Default: on a terminal, if there are any."),
]


def wants_names(asked: bool | None, output: Output | None) -> bool | None:
    """Whether rows get a column of names. None means: if there are any."""
    if asked is None and not (output in (None, Output.TABLE) and sys.stdout.isatty()):
        return False
    return asked


@dataclass(frozen=True)
class Naming:
    """What to show for the targets of one set, by their ids in it."""

    names: Mapping["Id", str] = field(default_factory=dict)
    own_ids: Mapping["Id", str] = field(default_factory=dict)
    """The file's id for each stand-in."""

    @classmethod
    def of(cls, stored: Mapping["Id", str]) -> Self:
        """Take the names of a set apart."""
        names, own_ids = dict(stored), {}
        for target, name in stored.items():
            if found := taken_apart(str(target), name):
                names[target], own_ids[target] = found
        return cls(names, own_ids)

    def shown(self, target: "Id") -> Any:
        """The id as its file had it. If one is text, all are, so that a column has one type."""
        return self.own_ids.get(target) or str(target) if self.own_ids else target

    def in_order(self, members: Mapping["Id", "Place"]) -> Mapping["Id", "Place"]:
        """A set's members by the ids that are shown."""
        if not self.own_ids:
            return members
        return {target: members[target] for target in sorted(members, key=self.shown)}

    def ids_of(self, texts: Iterable[str], id_type: "IdType") -> list["Id | None"]:
        """The id in the set that each text means; None if it cannot mean one."""
        from cold.graph.ids import as_id

        stand_ins = {text: target for target, text in self.own_ids.items()}
        return [stand_ins[text] if text in stand_ins else as_id(text, id_type) for text in texts]

    def table(
        self,
        columns: Sequence[str],
        rows: Iterable[Sequence[Any]],
        with_names: bool | None,
        title: str = "name",
    ) -> tuple[list[str], list[tuple[Any, ...]]]:
        """Rows that begin with a target, as they are printed. `with_names` is `wants_names`."""
        rows = list(rows)
        if with_names is None:
            with_names = any(self._says_more(row[0]) for row in rows)
        if with_names:
            named = [(self.shown(id), self.names.get(id), *rest) for id, *rest in rows]
            return [columns[0], title, *columns[1:]], named
        return list(columns), [(self.shown(id), *rest) for id, *rest in rows]

    def _says_more(self, target: "Id") -> bool:
        """Whether it has a name that is not just its id."""
        return self.names.get(target) not in (None, str(self.shown(target)))


def stored_naming(
    stored: "StoredGraph", name: str, is_needed: bool = False, ids: Sequence["Id"] | None = None
) -> Naming:
    """A set in a format that is too old has no names. If they are needed, that is an error.

    With `ids`, it is good only for those. The set's least id tells whether it has stand-ins.
    """
    from cold.db.storage.set_specs import read_names, read_some_names
    from cold.migrations.formats import Feature

    def work(connection: "Connection", call: "CallBuilder") -> Mapping["Id", str]:
        if not (is_needed or call.variant.format.has(Feature.TARGET_NAMES)):
            return {}
        call.require(Feature.TARGET_NAMES)
        if ids is None:
            return read_names(connection, stored.name, name)
        return read_some_names(connection, stored.name, name, ids, call.variant.id_type)

    return Naming.of(stored._runner.read(work))


def keeps_names(stored: "StoredGraph") -> bool:
    from cold.migrations.formats import Feature

    return has_feature(stored, Feature.TARGET_NAMES)


class FileTargets(NamedTuple):
    """A file's rows as arguments of `set_targets` and `add`."""

    places: list["Place"]
    ids: list[Any] | None
    names: list[str | None] | None
    unfit: str | None = None
    """One of the file's ids that cannot be the graph's."""

    @classmethod
    def of(cls, rows: "TargetRows", id_type: "IdType", known: Naming | None = None) -> Self:
        """`known` is the naming of the set that the rows are added to."""
        known = known or Naming()
        targets = list(zip(rows.ids, rows.places, strict=True)) if rows.ids else rows.places
        names = rows.names and _joined_names(targets, rows.names)
        if rows.ids is None:
            return cls(rows.places, None, names)
        ids, names = known.ids_of(rows.ids, id_type), names or [None] * len(rows.ids)
        texts = [
            t for t, id in zip(rows.ids, ids, strict=True) if id is None or id in known.own_ids
        ]
        if not texts:
            return cls(rows.places, ids, names if any(names) else None)
        _refuse_repeats(rows.ids, rows.places)
        for at, (text, target) in enumerate(zip(rows.ids, ids, strict=True)):
            name = names[at] or (None if target is None else known.names.get(target)) or text
            if target is None or target in known.own_ids:
                ids[at] = stand_in(text, id_type) if target is None else target
                name = text if name == text else f"{name} ({text})"
            names[at] = name
        return cls(rows.places, ids, names, texts[0])

    def announce(self, id_type: "IdType", is_stored: bool) -> None:
        if self.unfit is not None:
            in_sql = " In SQL they are in targets.name, and each has another id." * is_stored
            notify(
                f'Ids such as "{self.unfit}" are not {id_type}, as the graph\'s are, so they '
                f"became the targets' names.{in_sql}"
            )


def _joined_names(targets: Sequence[object], names: Sequence[str | None]) -> list[str | None]:
    """Rows that repeat a target count once, so it gets all their names."""
    found: dict[object, dict[str, None]] = {}
    for target, name in zip(targets, names, strict=True):
        if name:
            found.setdefault(target, {})[name] = None
    joined = {target: "; ".join(some) for target, some in found.items()}
    if several := [joined[target] for target, some in found.items() if len(some) > 1]:
        notify(
            f"Rows with the same vertex or id are one target, so {len(several):,} got several "
            f'names, such as "{several[0]}". To keep them apart, give each row an id of its own.'
        )
    return list(map(joined.get, targets))


def _refuse_repeats(ids: Sequence[str], places: Sequence["Place"]) -> None:
    """As `set_targets` would, but by the file's ids."""
    seen: dict[str, Place] = {}
    for text, place in zip(ids, places, strict=True):
        if seen.setdefault(text, place) != place:
            raise InvalidArgumentError(
                f'target id "{text}" is given for two places. Give each target an id of its own.'
            )
