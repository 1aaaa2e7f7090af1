"""Giving an installed PL/pgSQL function another body, and leaving all else about it as it is."""

from collections.abc import Sequence
from typing import NamedTuple

from cold.db.connection.driver import Connection, execute, query

_FUNCTIONS = """
    SELECT proname::text, pg_get_functiondef(function.oid), prosrc, pronargs, proretset,
        prorettype = 'void'::regtype
    FROM pg_proc AS function JOIN pg_language AS language ON language.oid = prolang
    WHERE function.oid IN (SELECT to_regprocedure(unnest($1::text[]))) AND lanname = 'plpgsql'
"""


class Installed(NamedTuple):
    name: str
    definition: str
    body: str
    argument_count: int
    returns_rows: bool
    returns_nothing: bool

    def handover(self, successor: str) -> str:
        """The statements that answer a call of this function by calling `successor`."""
        call = f"{successor}({', '.join(f'${n + 1}' for n in range(self.argument_count))})"
        if self.returns_rows:
            return f"RETURN QUERY SELECT * FROM {call}; RETURN;"
        return f"PERFORM {call}; RETURN;" if self.returns_nothing else f"RETURN {call};"

    def rewrite(self, connection: Connection, body: str) -> None:
        execute(connection, self.definition.replace(self.body, body))


def read(connection: Connection, signatures: Sequence[str]) -> list[Installed]:
    """Those of the functions that are on the search path and in PL/pgSQL."""
    return list(map(Installed._make, query(connection, _FUNCTIONS, list(signatures))))
