"""`cold.write_answers`: a call of a matrix or a batch, turned into a job that writes a file."""

import inspect
from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Any

from cold.api.batches import BatchQueries, listed_places, skips
from cold.api.protocols import Oracle
from cold.bulk.files import AnswerFile
from cold.bulk.job import bulk_job
from cold.bulk.places import named, pair_parts, source_parts
from cold.bulk.questions import BatchQuestion, MatrixQuestion, PairQuestion, Question
from cold.errors import InvalidArgumentError
from cold.runtime.progress import Progress, silent

if TYPE_CHECKING:
    from distributed import Client

_OF_PAIRS = "distances", "route_pairs"
_OF_MATRICES = "distance_matrix", "route_matrix"


def write_answers(
    file: str | PathLike[str],
    query: Callable[..., Any],
    *arguments: Any,
    client: "Client | None" = None,
    progress: Progress = silent,
    **options: Any,
) -> int:
    """Answer a matrix or a batch of any size in blocks, write its rows to a file, and count them.

    The columns are `source`, `target` and `distance`. All rows come from one version of the graph.
    The file appears whole or not at all, and only then replaces an earlier one.

    Args:
        file: A path that ends with .csv or .parquet.
        query: The method that would answer in memory: `distance_matrix` or `distances` of any
            engine, or a `_batch` method of a target set. `route_matrix` and `route_pairs` add the
            column `length`.
        arguments: Those of `query`. Places may come from an iterator, or from a dictionary from
            id to place, and then rows show those ids.
        client: A `distributed.Client`, whose workers answer the blocks.
        progress: Called with a stage's name, the units done, and the units in all or None.
        options: The keywords of `query`, such as `k=3`, `among=ids` or `missing="skip"`.

    Raises what `query` would, before the first block. Raises ColdError if the file cannot be
    written, and DatabaseError if a stored graph changes and its earlier version is out of reach.

    >>> cold.write_answers("km.csv", roads.distance_matrix, ["Ayr", "Oban"], ["Perth", "Wick"])
    4
    >>> cold.write_answers("nearest.csv", shops.knn_batch, {"home": "Perth"}, k=2)
    2
    >>> from pathlib import Path
    >>> print(Path("nearest.csv").read_text())
    source,target,distance
    home,Oban,150
    home,Ayr,340
    """
    destination = AnswerFile.checked(file)
    owner, method = getattr(query, "__self__", None), getattr(query, "__name__", "")
    is_batch = isinstance(owner, BatchQueries) and method.endswith("_batch")
    if not is_batch and not (isinstance(owner, Oracle) and method in (*_OF_PAIRS, *_OF_MATRICES)):
        raise InvalidArgumentError(
            f"{method or type(query).__name__} is not a query for many places. Pass a method "
            "without calling it: graph.distance_matrix, graph.distances, or one like "
            "targets.knn_batch."
        )
    if client is not None:
        from cold.bulk.cluster import check_client

        check_client(client)
    given = inspect.signature(query).bind(*arguments, **options)
    given.apply_defaults()
    sources, *others = given.args
    question: Question
    if is_batch:
        if (among := given.kwargs.get("among")) is not None:
            among = listed_places(among, "among")  # Each block needs it, and it may be an iterator.
        question = BatchQuestion(method.removesuffix("_batch"), tuple(others), among=among)
        parts = source_parts(sources)
    elif method in _OF_PAIRS:
        question, parts = PairQuestion(method == "route_pairs"), pair_parts(sources, others[0])
    else:
        question = MatrixQuestion(named(others[0], "targets"), method == "route_matrix")
        parts = source_parts(sources)
    with bulk_job(owner, question, parts, skips(given.kwargs["missing"]), client, progress) as job:
        return destination.write(job)
