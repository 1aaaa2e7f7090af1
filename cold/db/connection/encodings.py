"""Text ids in a database whose encoding is not UTF8.

COLD orders text by code point. PostgreSQL's collation "C" orders it by the bytes of the database's
encoding, which is the same in UTF8 and LATIN1 but not, for some letters, in WIN1252 or LATIN2.
"""

from collections.abc import Iterable

from cold.db.connection.driver import Connection, query
from cold.errors import InvalidArgumentError

_IN_CODE_POINT_ORDER = ("UTF8", "LATIN1", "SQL_ASCII")

_FIRST_DISORDER = """
    SELECT before, id
    FROM (SELECT lag(id) OVER (), id FROM unnest($1::text[]) AS id) AS pair (before, id)
    WHERE before > id COLLATE "C"
    LIMIT 1
"""


def in_id_order(connection: Connection, column: str, id_type: str) -> str:
    """What to ORDER BY, to get ids in COLD's order."""
    if id_type != "text" or _encoding(connection) in _IN_CODE_POINT_ORDER:
        return column
    return f"pg_catalog.convert_to({column}, 'UTF8')"


def check_order(connection: Connection, ascending: Iterable[object]) -> None:
    """Refuse ids that the database would sort differently, for it would cut ties differently."""
    if (encoding := _encoding(connection)) in _IN_CODE_POINT_ORDER:
        return
    for first, second in query(connection, _FIRST_DISORDER, _accented(ascending)):
        raise InvalidArgumentError(
            f'this database has the encoding {encoding}, which sorts "{second}" before "{first}", '
            "so ties would be cut differently here than in memory. Use a database in UTF8, or "
            "other ids."
        )


def check_new_ids(connection: Connection, table: str, new: Iterable[object]) -> None:
    """`check_order` for ids that are to join those in a table's column `v`."""
    if _encoding(connection) not in _IN_CODE_POINT_ORDER and (accented := _accented(new)):
        old = [id for (id,) in query(connection, f"SELECT v FROM {table}")]
        check_order(connection, sorted({*accented, *old}))


def _accented(ids: Iterable[object]) -> list[str]:
    return [id for id in ids if isinstance(id, str) and not id.isascii()]


def _encoding(connection: Connection) -> str | None:
    return connection.info.parameter_status("server_encoding")
