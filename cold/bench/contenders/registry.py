"""The contenders, under the names that `--contenders` takes."""

from collections.abc import Collection

from cold.bench.contenders.base import Contender
from cold.bench.contenders.cold_sql import ColdPerPair, ColdPrecomputed, ColdSql
from cold.bench.contenders.cte import RecursiveCte
from cold.bench.contenders.hldb import Hldb
from cold.bench.contenders.igraph import Igraph
from cold.bench.contenders.ladybug import Ladybug
from cold.bench.contenders.networkit import NetworkitSearch
from cold.bench.contenders.oracles import ColdPython, LabelOracleContender, SearchOracleContender
from cold.bench.contenders.osrm import Osrm
from cold.bench.contenders.pandarm import Pandarm
from cold.bench.contenders.paper import Paper
from cold.bench.contenders.pgrouting import PgRouting
from cold.bench.contenders.round_trip import EmptyPythonRoundTrip, EmptyRoundTrip

CONTENDERS: dict[str, tuple[type[Contender], ...]] = {
    "cold": (ColdSql, ColdPython, ColdPerPair, EmptyRoundTrip, EmptyPythonRoundTrip),
    "cold-precomputed": (ColdPrecomputed,),
    "paper": (Paper,),
    "hldb": (Hldb,),
    "cte": (RecursiveCte,),
    "pgrouting": (PgRouting,),
    "ladybug": (Ladybug,),
    "igraph": (Igraph,),
    "networkit": (NetworkitSearch,),
    "pandarm": (Pandarm,),
    "osrm": (Osrm,),
    "label-oracle": (LabelOracleContender,),
    "search-oracle": (SearchOracleContender,),
}
"""The name "cold" also selects the other ways to call COLD's SQL, and the empty round trips."""

LABELS_IN_SQL = (ColdSql, Paper, Hldb)


def able_to_answer(chosen: Collection[str], query: str) -> list[type[Contender]]:
    """Those of the chosen contenders that can answer `query`."""
    return [kind for name in chosen for kind in CONTENDERS[name] if query in kind.queries]


def precomputing(chosen: Collection[str], query: str) -> list[type[Contender]]:
    """Those of the chosen contenders that store the answers to `query` for every vertex."""
    return [kind for name in chosen for kind in CONTENDERS[name] if query in kind.precomputed]
