"""The result of a batch of queries."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, Self

from cold.errors import ColdError, InvalidArgumentError

if TYPE_CHECKING:
    import pandas
    from numpy.typing import NDArray

    from cold.graph.arrays import Int64s


class AnswerRows(NamedTuple):
    """The three arrays of `Answers`, as an engine makes them."""

    query: Int64s
    target: NDArray[Any]
    distance: NDArray[Any]


class Answers(AnswerRows):
    """The answers to a batch of queries, as three arrays with an element for each row.

    `query` is the position of the row's source among the sources, from 0. `target` and `distance`
    are as in `Neighbor`. The rows of one source stand together, in the order of its answer.

    >>> query, target, distance = shops.knn_batch(["Perth", "Wick"], k=2)
    >>> query.tolist(), target.tolist(), distance.tolist()
    ([0, 0, 1, 1], ['Oban', 'Ayr', 'Wick', 'Oban'], [150, 340, 0, 505])
    """

    _sources: NDArray[Any] | None = None

    @classmethod
    def _of(cls, rows: AnswerRows, sources: NDArray[Any]) -> Self:
        """`sources` has the id or the place at each position that `query` names."""
        answers = cls(*rows)
        answers._sources = sources
        return answers

    def to_pandas(self) -> pandas.DataFrame:
        """Make a data frame with the columns `source`, `target` and `distance`.

        A source is its id, or its `OnEdge`. Raises ColdError if pandas is not installed.

        >>> shops.knn_batch(["Perth", "Wick"]).to_pandas()
          source target  distance
        0  Perth   Oban       150
        1   Wick   Wick         0
        """
        try:
            import pandas
        except ImportError:
            raise ColdError(
                "to_pandas needs pandas. Run `pip install pandas`, or unpack the three arrays."
            ) from None
        if self._sources is None:
            raise InvalidArgumentError(
                "these Answers do not know their sources. Call to_pandas on what a batch returned."
            )
        source = self._sources[self.query]
        return pandas.DataFrame(
            {"source": source, "target": self.target, "distance": self.distance}
        )
