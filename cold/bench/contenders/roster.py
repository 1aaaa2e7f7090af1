"""Who can take part, under the names that `--contenders` takes."""

from collections.abc import Collection

from cold.bench.contenders.cte import RecursiveCte
from cold.bench.contenders.floor import Floor, PythonFloor
from cold.bench.contenders.functions import CallPerPair, Functions
from cold.bench.contenders.hldb import Hldb
from cold.bench.contenders.igraph import Igraph
from cold.bench.contenders.ladybug import Ladybug
from cold.bench.contenders.networkit import NetworkitSearch
from cold.bench.contenders.oracles import Labelled, PythonClient, Searching
from cold.bench.contenders.paper import Paper
from cold.bench.contenders.pgrouting import PgRouting
from cold.bench.site import Contender

CONTENDERS: dict[str, tuple[type[Contender], ...]] = {
    "cold": (Functions, PythonClient, CallPerPair, Floor, PythonFloor),
    "paper": (Paper,),
    "hldb": (Hldb,),
    "cte": (RecursiveCte,),
    "pgrouting": (PgRouting,),
    "ladybug": (Ladybug,),
    "igraph": (Igraph,),
    "networkit": (NetworkitSearch,),
    "label-oracle": (Labelled,),
    "search-oracle": (Searching,),
}
"""The functions bring along their other callers, and the empty round trips to judge them by."""

LABELS_IN_SQL = (Functions, Paper, Hldb)


def entrants(chosen: Collection[str], query: str) -> list[type[Contender]]:
    """Those of the chosen contenders that can answer `query`."""
    return [kind for name in chosen for kind in CONTENDERS[name] if query in kind.queries]
