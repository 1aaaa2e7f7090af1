"""Keeping tracked sets right while a sync or a replacement changes their graph."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from cold.db.connection.driver import Connection, query, query_value, quoted
from cold.db.storage.set_specs import tracked_names
from cold.db.tracking import health
from cold.graph.ids import Id


@contextmanager
def placing_again(
    connection: Connection,
    name: str,
    notices: list[str],
    everything: bool = True,
    removed: Collection[Id] = (),
) -> Iterator[None]:
    """Surround a change of the graph, which may change tracked sets and drop their lost targets.

    Afterwards, while that still keeps writers out, each row without a target is placed or counted.
    Unless `everything` may have changed, only those are whose vertex has come or is `removed`.
    """
    if not tracked_names(connection, name):
        yield
        return
    allow, place = (quoted(name, function) for function in ("_allow_placing", "_place_again"))
    state = query_value(connection, f"SELECT {allow}('on')")
    before = health.left_out(connection, name) if everything or removed else None
    lost = None if everything else _targets_at(connection, name, removed)
    yield
    query(connection, f"SELECT {place}($1::text[])::text", lost)
    query(connection, f"SELECT {allow}($1)", state)
    if before is not None:
        notices += (
            f'Target set "{set_name}" now leaves out {health.worded(reasons)} of its table.'
            for set_name, reasons in health.left_out(connection, name).items()
            if sum(reasons.values()) > sum(before.get(set_name, {}).values())
        )


def _targets_at(connection: Connection, name: str, vertices: Collection[Id]) -> list[str]:
    select = f"SELECT id::text FROM {quoted(name, 'targets')} WHERE vertex::text = ANY ($1::text[])"
    return [id for (id,) in query(connection, select, list(map(str, vertices)))] if vertices else []
