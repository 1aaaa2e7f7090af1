"""Matrix Market coordinate files: entry (i, j) is an edge from i to j."""

import re

from cold.graph.edges import EdgeList
from cold.loaders.columns.heading import Roles
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import Direction
from cold.loaders.formats.counts import Counts
from cold.loaders.text.decoding import Text
from cold.loaders.text.splitting import SPACE, LineShape, batches
from cold.runtime.notices import flag, option

_VALUES_BY_FIELD = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}
_BANNER = re.compile(
    rf"\s*%+\s*MatrixMarket\s+matrix\s+coordinate\s+({'|'.join(_VALUES_BY_FIELD)})"
    r"\s+(general|symmetric|skew-symmetric|hermitian)\b",
    re.I,
)


def recognises(text: Text) -> object:
    return re.match(r"\s*%+\s*MatrixMarket", text.head, re.I)


def read(text: Text) -> EdgeList:
    context = text.context
    if not (banner := _BANNER.match(text.head)):
        raise context.error(
            'the banner is not like "%%MatrixMarket matrix coordinate real general". Save the '
            f"matrix as a sparse one, or pass {option('format', 'edgelist')} for a list of edges.",
            1,
        )
    field, symmetry = banner[1].lower(), banner[2].lower()
    context.facts["format"] = f"Matrix Market ({field} {symmetry})"
    is_signed = field == "complex" or symmetry == "skew-symmetric"
    if is_signed and context.options.get("weighted") is not False:
        raise context.error(
            f"a {field} {symmetry} matrix has values that are not lengths. "
            f"Pass {flag('unweighted')} to count hops.",
            1,
        )
    line, size = next(((n, row.split()) for n, row in text.head_rows()), (1, []))
    if len(size) != 3:
        raise context.error('the size is not given as "ROWS COLUMNS ENTRIES". Add that line.', line)
    if size[0] != size[1]:
        raise context.error(
            "the matrix is not square, so its rows and columns are not the same vertices. Pass an "
            f"adjacency matrix, or remove the size line and pass {option('format', 'edgelist')}.",
            line,
        )
    counts = Counts.read(context, size[0], size[2], line)
    values = _VALUES_BY_FIELD[field]
    shape = LineShape(SPACE, 2 + values, line, remedy=f'Fix the row, or "{field}" in the banner.')
    rows = (counts.checked(context, batch, 0, 1) for batch in batches(text, shape))
    builder = EdgeListBuilder(context, Roles(weight=2 if values else None), rows)
    counts.check_edges(context, builder.row_count)
    general = symmetry == "general"
    direction = Direction(general, f"the matrix is {symmetry}", is_symmetric=not general)
    return builder.finish(direction, counts.all_vertices())
