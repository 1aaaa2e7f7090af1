"""All about a graph that its tables and functions are written for."""

from dataclasses import dataclass, replace

from cold.graph.adjacency import Graph
from cold.graph.ids import IdType
from cold.graph.scale import Scale

# The paper's statements add two label distances, so a type must hold twice the longest.
_LONGEST_BY_LABEL_TYPE = {"smallint": 2**14 - 1, "integer": 2**30 - 1, "bigint": 2**62 - 1}


@dataclass(frozen=True)
class Shape:
    """Graphs of one shape differ only in their rows. The fields are columns of `cold_graph`."""

    id_type: IdType
    label_type: str
    directed: bool
    decimals: int
    edge_decimals: int
    edge_ids: bool
    label_layers: bool = False

    @classmethod
    def of(cls, graph: Graph, longest_entry: int, label_layers: bool) -> "Shape":
        label_type = next(t for t, most in _LONGEST_BY_LABEL_TYPE.items() if longest_entry <= most)
        scale, named = graph.scale, graph.edges is not None
        units = scale.decimals, scale.edge_decimals
        return cls(graph.ids.type, label_type, graph.directed, *units, named, label_layers)

    @property
    def scale(self) -> Scale:
        return Scale(self.decimals, self.edge_decimals)

    @property
    def distance_type(self) -> str:
        """The type of the distances that callers see."""
        return "double precision" if self.decimals else "bigint"

    @property
    def label_tables(self) -> tuple[str, ...]:
        return ("forwcold", "backcold") if self.directed else ("forwcold",)

    def can_store(self, other: "Shape") -> bool:
        """Whether a graph of the other shape can live in tables of this one."""
        room, needed = (_LONGEST_BY_LABEL_TYPE[shape.label_type] for shape in (self, other))
        return room >= needed and replace(other, label_type=self.label_type) == self
