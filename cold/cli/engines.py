"""Choosing the oracle that answers a query command, and finding its target sets."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import compress, repeat
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, cast

from cold.cli.inputs import (
    has_feature,
    is_saved_oracle,
    names_a_file,
    open_saved,
    point_reader,
    read_oracle,
    read_places,
    stored_graph,
)
from cold.cli.naming import FileTargets, NamesFlag, Naming, stored_naming, wants_names
from cold.cli.options import (
    DsnOption,
    GraphFlags,
    QueryTargetFlags,
    SnapFlags,
    TargetFlags,
    argument,
    connect,
    option,
    refuse_given,
)
from cold.cli.output import Output, counted, ids_may_be_coordinates, notify
from cold.cli.points import POINT
from cold.cli.wording import CommandLine
from cold.cli.words import Words, choose_words
from cold.errors import InvalidArgumentError
from cold.runtime.notices import using

if TYPE_CHECKING:
    from cold.api.protocols import TargetSet
    from cold.bulk.places import NamedPlaces
    from cold.db.client.graph import StoredGraph
    from cold.graph.adjacency import Graph
    from cold.graph.ids import Id, IdType
    from cold.graph.places import Place
    from cold.loaders.options import TargetRows
    from cold.loaders.points.reader import SkippedPoint
    from cold.migrations.formats import Feature
    from cold.oracles.label.oracle import LabelOracle
    from cold.oracles.search.oracle import SearchOracle

_InMemory: TypeAlias = "LabelOracle | SearchOracle"


class Engine(StrEnum):
    DATABASE = "database"
    LABELS = "labels"
    SEARCH = "search"


@dataclass(frozen=True)
class Query:
    """What every query command takes."""

    graph: Annotated[str, argument("GRAPH", "A stored graph, a graph file or a saved oracle.")]
    reading: GraphFlags
    target_reading: QueryTargetFlags
    snapping: SnapFlags
    oracle: Annotated[
        Engine | None,
        option(
            "NAME",
            "The engine that answers: database (the default for a stored graph), "
            "search (for a graph file) or labels (for a saved oracle).",
        ),
    ] = None
    dsn: DsnOption = None
    output: Annotated[
        Output | None,
        option(
            "FORM", "How to print: table (the default), csv, json or geojson.", "--output", "-o"
        ),
    ] = None
    words: Words = None
    map: Annotated[
        str | None, option("FILE", "Also draw the roads and the answer on this .html page.")
    ] = None
    names: NamesFlag = None

    def __post_init__(self) -> None:
        if self.map is not None and not self.map.lower().endswith((".html", ".htm")):
            raise InvalidArgumentError(f'--map "{self.map}" is not a page. End it with .html.')

    @property
    def draws(self) -> bool:
        return self.map is not None or self.output is Output.GEOJSON

    @property
    def with_names(self) -> bool | None:
        return wants_names(self.names, self.output)

    def refuse_names(self) -> None:
        """For a query whose rows have neither targets nor sources from a file."""
        if self.names:
            raise InvalidArgumentError(
                "--names adds the names of targets and of a file's sources, and this answer has "
                "neither. Leave it out."
            )

    @contextmanager
    def opened(
        self,
        only: Engine | None = None,
        inbound: bool = False,
        skips: bool = False,
        needs: "Feature | None" = None,
    ) -> Iterator["Opened"]:
        """The graph. `only` is the engine that the query needs, if it needs one.

        By default, a stored graph whose format lacks what the query `needs` is searched in memory.
        """
        engine = only or self.oracle
        shown = bool(self.names), self.map is not None
        how = self.target_reading.plain(), self.snapping, inbound, skips, *shown
        if self.oracle not in (None, engine):
            raise InvalidArgumentError(f"only the {engine} oracle can do that. Leave --oracle out.")
        if engine is not Engine.DATABASE and names_a_file(self.graph):
            oracle = _from_file(self.graph, engine, self.reading)
            choose_words(oracle, self.words, self.output)
            ids_may_be_coordinates.set(oracle.graph.geometry is not None)
            yield _OpenedInMemory(oracle, *how, origin=oracle)
            return
        with connect(self.dsn) as db:
            stored = stored_graph(db, self.graph)
            refuse_given(f'graph "{self.graph}"', self.reading)
            choose_words(stored, self.words, self.output)
            if self.output in (Output.JSON, Output.GEOJSON):
                ids_may_be_coordinates.set(stored.info().coordinates)
            if engine is None and needs and not has_feature(stored, needs):
                engine = Engine.SEARCH
            if engine in (None, Engine.DATABASE):
                yield _OpenedInDatabase(stored, *how, origin=stored)
            else:
                yield _OpenedInMemory(_converted(stored.to_memory(), engine), *how, origin=stored)


@dataclass
class Opened(ABC):
    """An oracle, with the target sets and the files of places that arguments name."""

    oracle: "StoredGraph | _InMemory"
    flags: TargetFlags
    snapping: SnapFlags

    inbound: bool = False
    """Whether a set that is made from a file is inbound."""

    skips: bool = False
    """Whether such a set leaves out the places that are not in the graph."""

    needs_names: bool = False
    """Whether it is an error if the graph's format is too old for names."""

    is_drawn: bool = False
    """Whether there will be a page, which shows the points that were left out too."""

    origin: "StoredGraph | _InMemory" = field(kw_only=True)
    """What was opened, of which `oracle` may be a copy in memory."""

    def __post_init__(self) -> None:
        self._left_out: dict[str, list[SkippedPoint]] = {}
        self._sets = self.oracle.target_sets()
        self._read: dict[str, TargetRows] = {}
        self._namings: dict[str, Naming] = {}

    @abstractmethod
    def id_type(self) -> "IdType": ...

    @abstractmethod
    def has_edge_ids(self) -> bool: ...

    @abstractmethod
    def targets(self, name: str, kmax: int = 1, farthest: bool = False) -> "TargetSet":
        """The oracle's set of that name, or else one made from that file for this query."""

    @abstractmethod
    def drawn(self) -> "Graph":
        """The graph, for its geometry."""

    def profile(self) -> str | None:
        """The name of the profile that a map was read with, if that is known."""
        from cold.db.client.graph import StoredGraph
        from cold.db.load.map_options import profile_name

        if isinstance(self.origin, StoredGraph):
            return profile_name(self.origin._runner.last_seen)
        facts = dict(self.origin.report.facts if self.origin.report else ())
        return facts.get("format", "").partition(", profile ")[2] or None

    def place(self, text: Any, fraction: float | None = None) -> "Place":
        """What an argument names: a vertex, with a fraction an edge, or else a point LON,LAT."""
        from cold.graph.places import OnEdge

        if fraction is not None:
            return OnEdge(text, fraction)
        point = POINT.fullmatch(text)
        if point is None or text in self.oracle:
            return cast("Place", text)
        return cast("Place", self.snapping.snap_on(self.oracle)(*map(float, point.groups())))

    def members(self, name: str, skips: bool = False) -> dict[Any, "Place"]:
        """The places of the targets in the set or the file of that name, by the ids to show."""
        found = self.places(name, skips)
        return dict(zip(found.shown_ids().tolist(), found.places, strict=True))

    def names(self, name: str) -> dict[Any, str]:
        """The names of those that have one, by the same ids."""
        if name in self._namings or self.names_a_set(name):
            naming = self.naming(name)
            return {naming.shown(target): one for target, one in naming.names.items()}
        found = self.places(name)
        named = zip(found.shown_ids().tolist(), found.names or (), strict=False)
        return {target: one for target, one in named if one}

    def naming(self, name: str) -> Naming:
        """How to show the answers of a set, or of the one that `targets` has made from a file."""
        if name not in self._namings:
            self._namings[name] = self._stored_naming(name)
        return self._namings[name]

    def naming_for(self, name: str, ids: Sequence["Id"]) -> Naming:
        """The same for only some targets, which is quicker in a large stored set."""
        return self.naming(name)

    def places(self, name: str, skips: bool = False) -> "NamedPlaces":
        """The targets in the set or the file of that name, with the ids to show."""
        from cold.bulk.places import NamedPlaces

        if self.names_a_set(name):
            naming = self.naming(name)
            members = naming.in_order(self.oracle.members(name))
            ids, names = (list(map(one, members)) for one in (naming.shown, naming.names.get))
            return NamedPlaces(list(members.values()), ids, names)
        rows = self.read(name, skips)
        return NamedPlaces(rows.places, self.typed(rows.ids or rows.places), rows.names)

    def typed(self, ids: Sequence[object]) -> Sequence[object]:
        """Give ids from a file the graph's type, if all can have it. Nothing stores them here."""
        from cold.graph.ids import as_id

        id_type = self.id_type()
        typed = [as_id(given, id_type) for given in ids]
        return ids if None in typed else typed

    def read(self, file: str, skips: bool = False) -> "TargetRows":
        """Read a file of places, once: it may be standard input."""
        if file not in self._read:
            points = point_reader(
                self.oracle, self.snapping, None, self.left_out_of(file), skips=skips
            )
            with using(CommandLine(QueryTargetFlags.PREFIX)):
                self._read[file] = read_places(file, self.oracle, self.flags, points)
        return self._read[file]

    def left_out_of(self, file: str) -> "list[SkippedPoint] | None":
        """Where the reader of a file lists the points that it skips, if a page needs them."""
        return self._left_out.setdefault(file, []) if self.is_drawn else None

    def _stored_naming(self, name: str) -> Naming:
        return Naming.of(self.oracle.targets(name).names())

    def _named(self, name: str) -> "TargetSet":
        targets = self.oracle.targets(name)
        if self.inbound and not targets.inbound:
            raise InvalidArgumentError(
                f'target set "{name}" is not inbound. Run cold targets set again with --inbound.'
            )
        return targets

    def has_set(self, name: str) -> bool:
        return name in self._sets

    def names_a_set(self, name: str) -> bool:
        """Where there are no sets, a plain word names a file too."""
        return name in self._sets or (bool(self._sets) and not names_a_file(name))


class _OpenedInDatabase(Opened):
    oracle: "StoredGraph"

    def id_type(self) -> "IdType":
        return cast("IdType", self.oracle.info().id_type)

    def has_edge_ids(self) -> bool:
        return self.oracle.info().edge_ids

    def naming_for(self, name: str, ids: Sequence["Id"]) -> Naming:
        return stored_naming(self.oracle, name, self.needs_names, ids)

    def _stored_naming(self, name: str) -> Naming:
        return stored_naming(self.oracle, name, self.needs_names)

    def drawn(self) -> "Graph":
        return self.oracle._graph()

    def targets(self, name: str, kmax: int = 1, farthest: bool = False) -> "TargetSet":
        if names_a_file(name) and not self.names_a_set(name):
            raise InvalidArgumentError(
                f"{name} is a file, and a query writes nothing to the database. "
                "Store its targets with cold targets set, or pass --oracle labels."
            )
        return self._named(name)


class _OpenedInMemory(Opened):
    oracle: _InMemory

    def id_type(self) -> "IdType":
        return self.oracle.graph.ids.type

    def has_edge_ids(self) -> bool:
        return self.oracle.graph.edges is not None

    def drawn(self) -> "Graph":
        return self.oracle.graph

    def targets(self, name: str, kmax: int = 1, farthest: bool = False) -> "TargetSet":
        from cold.oracles.search.oracle import SearchOracle

        if self.names_a_set(name):
            return self._named(name)
        rows = self.read(name, self.skips)
        if self.skips and not (known := self.oracle._known(rows.places)).all():
            notify(
                f"Skipped {(~known).sum():,} of {counted(len(known), 'target')}: not in the graph."
            )
            if (left_out := self.left_out_of(name)) is not None:
                from cold.loaders.points.reader import SkippedPoint

                named = zip(rows.ids or rows.places, rows.names or repeat(None), strict=False)
                left_out += (SkippedPoint(str(id), n, None) for id, n in compress(named, ~known))
            rows = self._read[name] = rows._replace(
                places=list(compress(rows.places, known)),
                ids=rows.ids and list(compress(rows.ids, known)),
                names=rows.names and list(compress(rows.names, known)),
            )
        given = FileTargets.of(rows, self.id_type())
        given.announce(self.id_type(), is_stored=False)
        options: dict[str, Any] = {"ids": given.ids, "names": given.names, "inbound": self.inbound}
        made: TargetSet
        if isinstance(self.oracle, SearchOracle):
            made = self.oracle.ad_hoc(given.places, **options)
        else:
            unused, kmax = f"file {len(self.oracle.target_sets())}", max(kmax, 1)
            made = self.oracle.set_targets(unused, given.places, kmax, farthest=farthest, **options)
        naming = self._namings[name] = Naming.of(made.names())
        if naming.own_ids and given.ids:  # so that `members` spells each id as the answers do
            self._read[name] = rows._replace(ids=list(map(naming.shown, given.ids)))
        return made


def _from_file(file: str, engine: Engine | None, flags: GraphFlags) -> _InMemory:
    if is_saved_oracle(file):
        return _converted(open_saved(file, flags), engine)

    from cold.oracles.label.oracle import LabelOracle
    from cold.oracles.search.oracle import SearchOracle

    if engine is Engine.LABELS:
        return read_oracle(LabelOracle, file, flags)
    return read_oracle(SearchOracle, file, flags)


def _converted(labelled: "LabelOracle", engine: Engine | None) -> _InMemory:
    from cold.oracles.search.oracle import SearchOracle

    return SearchOracle(labelled) if engine is Engine.SEARCH else labelled
