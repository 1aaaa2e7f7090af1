"""The numbers of vertices and edges that a file declares, and the checks against them."""

from typing import NamedTuple

from cold.errors import InputError
from cold.loaders import limits
from cold.loaders.context import ReadContext, RowError, shown
from cold.loaders.edges.numbering import bigints
from cold.loaders.text.cells import Batch
from cold.runtime.notices import option


class Counts(NamedTuple):
    """The size that a file declares, in a format whose vertices are numbered from 1."""

    vertices: int
    edges: int
    line: int

    @classmethod
    def read(cls, context: ReadContext, vertices: str, edges: str, line: int) -> "Counts":
        for given, noun, limit in (
            (vertices, "vertices", limits.MOST_DECLARED_VERTICES),
            (edges, "edges", limits.MOST_DECLARED_EDGES),
        ):
            if not (given.isascii() and given.isdigit()):
                raise context.error(
                    f"{shown(given)} is not a count of {noun}. Fix the line, or check "
                    f"{option('format')}.",
                    line,
                )
            if len(given) > 20 or int(given) > limit:
                raise context.error(
                    f"it declares {given[:30]} {noun}, and the limit is {limit:,}. Fix the line.",
                    line,
                )
        return cls(int(vertices), int(edges), line)

    def all_vertices(self) -> range:
        return range(1, self.vertices + 1)

    def check_edges(
        self, context: ReadContext, found: int, remedy: str = "correct the count"
    ) -> None:
        if found != self.edges:
            raise context.error(
                f"it declares {self.edges:,} edges, but the file has {found:,}. "
                f"If the file is cut off, get it again; else {remedy}.",
                self.line,
            )

    def checked(self, context: ReadContext, batch: Batch, *ends: int) -> Batch:
        """The batch with the columns `ends` as integers, once they are all declared vertices."""
        columns = list(batch.columns)
        try:
            for end in ends:
                columns[end] = values = bigints(columns[end], "vertex")
                if (outside := (values < 1) | (values > self.vertices)).any():
                    row = int(outside.argmax())
                    raise RowError(row, f"there is no vertex {values[row]}")
        except RowError as error:
            raise self.undeclared(context, str(error), batch.lines[error.row]) from None
        return Batch(columns, batch.lines)

    def undeclared(self, context: ReadContext, fault: str, line: int) -> InputError:
        return context.error(
            f"{fault}: line {self.line} declares vertices 1 to {self.vertices}. "
            f"Fix one of the two lines, or check {option('format')}.",
            line,
        )
