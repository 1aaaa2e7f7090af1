"""The parameters with which queries are measured, as in the COLD and ReHub papers."""

from dataclasses import dataclass
from typing import NamedTuple

PAIR_QUERIES = ("distance", "batch", "matrix", "path")
TARGET_QUERIES = ("knn", "one_to_many", "top_k_range", "rknn", "rkfn")
SIX_QUERIES = ("distance", *TARGET_QUERIES)
MAIN_QUERIES = ("distance", "batch", *TARGET_QUERIES)

DENSITY = 0.01
TENFOLD_DENSITY = 0.1
LARGEST_K = 16


@dataclass(frozen=True)
class QueryPoint:
    """A query and its parameters. Those that the query does not take keep their defaults."""

    query: str
    density: float = DENSITY
    """Targets as a share of the vertices."""

    k: int = 4
    tertile: int = 2
    """Which third of the distances `top_k_range` asks for."""

    ball: float = 1.0
    """The share of the vertices, nearest to a random one, from which the targets are drawn."""

    @property
    def kmax(self) -> int:
        """As in the paper, one set serves k up to 4 and another the rest."""
        return 4 if self.k <= 4 else LARGEST_K

    @property
    def is_default(self) -> bool:
        return self == QueryPoint(self.query)

    @property
    def where(self) -> dict[str, float]:
        return {"density": self.density, "k": self.k, "tertile": self.tertile, "ball": self.ball}


DEFAULT = QueryPoint("").where


class Sweep(NamedTuple):
    """One parameter of `QueryPoint` takes several values, while the others keep their defaults."""

    parameter: str
    values: tuple[float, ...]
    queries: tuple[str, ...]
    meaning: str

    def point(self, query: str, value: float) -> QueryPoint:
        return QueryPoint(query, **{self.parameter: value})  # type: ignore[arg-type]


SWEEPS = {
    "range": Sweep("tertile", (1, 2, 3), ("top_k_range",), "third of the distances"),
    "k": Sweep("k", (1, 2, 4, 8, LARGEST_K), ("knn", "top_k_range", "rknn", "rkfn"), "k"),
    "density": Sweep(
        "density", (0.001, 0.005, DENSITY, 0.05, TENFOLD_DENSITY), TARGET_QUERIES, "target density"
    ),
    "clustered": Sweep(
        "ball", (0.01, 0.04, 0.16, 1.0), ("knn", "rknn"), "share of the graph that holds targets"
    ),
}
