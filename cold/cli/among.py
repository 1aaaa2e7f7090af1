"""`--among`: a file of the ids that may be in an answer."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, Annotated, Any, cast

from cold.cli.engines import Opened
from cold.cli.options import flag, option
from cold.cli.output import counted, notify
from cold.cli.wording import CommandLine
from cold.errors import InvalidArgumentError
from cold.runtime.notices import using

if TYPE_CHECKING:
    from cold.loaders.options import ReadOptions

_PANEL = "Filtering"


@dataclass(frozen=True)
class AmongFlags:
    """A file of ids, and how to read it."""

    among: Annotated[
        str | None,
        option("FILE", "Only these count: an id in each row, or - for stdin.", panel=_PANEL),
    ] = None
    among_columns: Annotated[
        str | None, option("ID", "The column of ids, by name or position from 1.", panel=_PANEL)
    ] = None
    among_header: Annotated[
        bool | None,
        flag("--among-header/--no-among-header", "Whether the first row has names.", _PANEL),
    ] = None
    among_delimiter: Annotated[
        str | None, option("CHAR", "What separates columns.", panel=_PANEL)
    ] = None
    among_encoding: Annotated[str | None, option("NAME", "The encoding.", panel=_PANEL)] = None

    def __post_init__(self) -> None:
        given = [field.name for field in fields(self) if getattr(self, field.name) is not None]
        if given and self.among is None:
            name = given[0].replace("_", "-")
            raise InvalidArgumentError(f"--{name} needs --among FILE. Leave it out.")

    def vertices(self, graph: Opened) -> list[str] | None:
        """The vertices of the graph that the file lists; None if there is no file."""
        return self._matching(graph, graph.oracle._known, "vertex")

    def targets(self, graph: Opened, name: str) -> list[Any] | None:
        """The same for the targets in the set or the file `name`, once that has become a set."""
        if self.among is None:
            return None
        naming = graph.naming(name)
        ids_of = partial(naming.ids_of, id_type=graph.id_type())
        members = set(ids_of(map(str, graph.members(name)))) - {None}

        def known(texts: Sequence[str]) -> list[bool]:
            return [target in members for target in ids_of(texts)]

        return ids_of(self._matching(graph, known, are_text=bool(naming.own_ids)) or ())

    def _matching(
        self,
        graph: Opened,
        known: Callable[[Sequence[str]], Iterable[bool]],
        noun: str = "target",
        are_text: bool = False,
    ) -> list[str] | None:
        from cold.loaders.id_lists import read_ids

        if self.among is None:
            return None
        options = {n.removeprefix("among_"): v for n, v in vars(self).items() if n != "among"}
        with using(CommandLine("among-")):
            ids = read_ids(
                self.among,
                cast("ReadOptions", options),
                lambda text: all(known([text])),
                of_vertices=noun == "vertex",
                are_integers=graph.id_type() == "bigint" and not are_text,
            )
        if not ids:
            notify("The file of --among has no ids, so nothing passes.")
            return []
        matching = list(compress(ids, known(ids)))
        if others := sorted({*ids} - {*matching}):
            notify(
                f"No {noun} matches {len(others):,} of the {counted(len(ids), 'id')} of --among, "
                f'such as "{others[0]}".'
            )
        return matching
