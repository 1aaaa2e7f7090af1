"""Showing the answer from one source."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from cold.cli.engines import Opened, Query
from cold.cli.map.drawing import show_targets
from cold.cli.naming import Naming
from cold.cli.output import Output, print_rows

if TYPE_CHECKING:
    from cold.api.protocols import Neighbor
    from cold.graph.places import Place


def print_neighbors(
    query: Query,
    graph: Opened,
    asked: str,
    sources: Sequence["Place"],
    rows: Sequence["Neighbor"],
    sets: Sequence[str] = (),
    **more: Any,
) -> None:
    """Show the answer from one source, or from one route."""
    naming = graph.naming_for(sets[0], [row.target for row in rows]) if sets else Naming()
    if query.draws:
        named = {f"Stop {n}" if sources[1:] else "Source": p for n, p in enumerate(sources, 1)}
        triples = [
            ("Route" if sources[1:] else "Source", naming.shown(target), distance)
            for target, distance in rows
        ]
        show_targets(query, graph, asked, named, triples, sets, **more)
    if query.output is not Output.GEOJSON:
        with_names = query.with_names if sets else False
        print_rows(*naming.table(["target", "distance"], rows, with_names), query.output)
