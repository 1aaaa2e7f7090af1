"""Choosing the oracle that answers a query command, and finding its target sets."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from cold.cli.inputs import is_saved_oracle, names_a_file, read_places
from cold.cli.options import DsnOption, GraphFlags, OutputOption, TargetFlags, connect
from cold.cli.output import showing_progress, tell
from cold.errors import InvalidArgumentError, UnknownGraphError

if TYPE_CHECKING:
    from cold.interface import Oracle, TargetSet
    from cold.oracles.label_oracle import LabelOracle


class Engine(StrEnum):
    DATABASE = "database"
    LABELS = "labels"
    SEARCH = "search"


@dataclass(frozen=True)
class QueryFlags:
    """What every query command takes."""

    graph: Annotated[str, typer.Argument(help="A stored graph, a graph file or a saved oracle.")]
    oracle: Annotated[
        Engine | None,
        typer.Option(help="Default: database for a name, search for a file, labels if saved."),
    ] = None
    target_columns: Annotated[
        str | None, typer.Option(metavar="VERTEX[,ID]", help="The columns of a file of targets.")
    ] = None
    dsn: DsnOption = None
    output: OutputOption = None

    @contextmanager
    def opened(self, reading: GraphFlags, only: Engine | None = None) -> Iterator["Oracle"]:
        """The oracle. `only` is the engine that the query needs, if it needs one."""
        engine = only or self.oracle
        if self.oracle not in (None, engine):
            raise InvalidArgumentError(f"only the {engine} oracle can do that. Leave --oracle out.")
        if engine is not Engine.DATABASE and (names_a_file(self.graph) or "/" in self.graph):
            yield _from_file(self.graph, engine, reading)
            return
        with connect(self.dsn) as db:
            try:
                stored = db.graph(self.graph)
            except UnknownGraphError as error:
                hint = f" If you meant a file, pass a path such as ./{self.graph}"
                raise UnknownGraphError(f"{error}{hint}") from None
            if reading != GraphFlags():
                raise InvalidArgumentError(
                    f'graph "{self.graph}" is stored. Leave out the options for reading a file.'
                )
            yield (
                stored
                if engine in (None, Engine.DATABASE)
                else _converted(stored.to_memory(), engine)
            )

    def targets(
        self, oracle: "Oracle", argument: str, kmax: int = 1, farthest: bool = False
    ) -> "TargetSet":
        """The oracle's set of that name, or else one made from that file for this query."""
        from cold.db.graph import StoredGraph

        if argument in oracle.target_sets():
            return oracle.targets(argument)
        if isinstance(oracle, StoredGraph):
            if names_a_file(argument):
                raise InvalidArgumentError(
                    f"{argument} is a file, and a query writes nothing to the database. "
                    "Store its targets with cold targets set, or pass --oracle labels."
                )
            return oracle.targets(argument)
        from cold.oracles.search_oracle import SearchOracle

        rows = read_places(argument, oracle, TargetFlags(self.target_columns))
        if isinstance(oracle, SearchOracle):
            return oracle.ad_hoc(rows.places, ids=rows.ids)
        name = f"from file {len(oracle.target_sets())}"
        return oracle.set_targets(name, rows.places, max(kmax, 1), ids=rows.ids, farthest=farthest)


def _from_file(file: str, engine: Engine | None, flags: GraphFlags) -> "Oracle":
    from cold.loaders import read_graph
    from cold.oracles.label_oracle import LabelOracle
    from cold.oracles.search_oracle import SearchOracle

    if is_saved_oracle(file):
        return _converted(LabelOracle.open(file), engine)
    with showing_progress() as progress:
        reading = read_graph(file, progress=progress, **flags.options())
        oracle = (LabelOracle if engine is Engine.LABELS else SearchOracle)(
            reading.edges, progress=progress
        )
    for notice in (*reading.notices, *oracle.graph.scale.notices):
        tell(f"notice: {notice}")
    return oracle


def _converted(labelled: "LabelOracle", engine: Engine | None) -> "Oracle":
    from cold.oracles.search_oracle import SearchOracle

    if engine is not Engine.SEARCH:
        return labelled
    search = SearchOracle(labelled.graph)
    for name in labelled.target_sets():
        members, targets = labelled.members(name), labelled.targets(name)
        search.set_targets(
            name, members.values(), targets.kmax, ids=members, farthest=targets.farthest
        )
    return search
