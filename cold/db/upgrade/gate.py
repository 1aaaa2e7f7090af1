"""Making a graph's public functions safe to call while an upgrade changes what lies behind them.

A call that waits for the upgrade's lock has already begun the old body of its function, which
names old columns and old internal functions. So each public function first gets a gate: it waits
for the lock, and then hands the call to its successor if the upgrade has come between.
"""

from cold.db.connection.driver import Connection
from cold.db.schema import bodies, objects, templates
from cold.db.storage.variant import SchemaVariant

_PASSED = "(SELECT to_jsonb(cold_graph) ? '{marker}' FROM cold_graph)"
_GATE = """
BEGIN
    PERFORM FROM target_sets LIMIT 0;
    IF {passed} THEN
        {handover}
    END IF;
{body};
END
"""


def install_gate(connection: Connection, name: str, variant: SchemaVariant) -> None:
    """Put the gate in front of each public function. It changes no answer, and may stay."""
    passed = _PASSED.format(marker=variant.format.later[0].marker)
    public = [one.signature for one in templates.functions(variant) if one.is_public]
    with objects.inside(connection, name):
        for function in bodies.read(connection, public):
            if passed not in function.body:
                handover = function.handover(function.name)
                gated = _GATE.format(passed=passed, handover=handover, body=function.body)
                function.rewrite(connection, gated)
