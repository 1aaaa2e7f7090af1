"""The functions and triggers that are written for each tracked set, from sql/tracking."""

import secrets

from cold.db.connection.driver import Connection, execute, quoted
from cold.db.schema import objects, templates, triggers
from cold.db.tracking.definition import TEXT_SETTINGS, TrackedTable

_IS_REPLICA = "(pg_catalog.current_setting('session_replication_role') = 'replica')"
_SIDES = {"INSERT": {"new": 1}, "UPDATE": {"old": -1, "new": 1}, "DELETE": {"old": -1}}


def define_functions(
    connection: Connection, graph_name: str, function: str, track: TrackedTable
) -> None:
    """Create or replace them. Only the graph's owner may put `function` itself on a table."""
    quote = f"$_{secrets.token_hex(6)}$"
    position = f"$1[2:{1 + len(track.mirrored)}]"
    if track.where is not None:
        columns = ", ".join(
            f"$1[{at}]::{type} AS {quoted(column)}"
            for at, (column, type) in enumerate(track.tested, 2 + len(track.mirrored))
        )
        position = f"(SELECT {position} FROM (SELECT {columns}) AS tested WHERE {track.where})"
    script = templates.read("tracking/position").format(
        function=f"{function}_position", position=position, quote=quote
    )
    names = {function: False} | ({f"{function}_parts": True} if track.is_partitioned else {})
    pinned = "".join(f" SET {name} = '{value}'" for name, value in TEXT_SETTINGS.items())
    for called, is_for_partitions in names.items():
        script += templates.read("tracking/trigger").format(
            function=called,
            name=function,
            is_for_partitions=is_for_partitions,
            settings=templates.SETTINGS + pinned,
            readings=_readings(function, track),
            quote=quote,
        )
    script += f"REVOKE ALL ON FUNCTION {function}() FROM PUBLIC;"
    signatures = [f"{function}_position(text[])", *(f"{called}()" for called in names)]
    # Whoever owns the table, now or later, needs that to add a partition.
    public = ", ".join(one for one in signatures if one != f"{function}()")
    with objects.inside(connection, graph_name):
        execute(connection, f"{script} GRANT EXECUTE ON FUNCTION {public} TO PUBLIC")
        for signature in signatures:
            triggers.give_to_owner(connection, graph_name, signature)


def create_triggers(
    connection: Connection,
    graph_name: str,
    function: str,
    track: TrackedTable,
    family: list[triggers.Member],
) -> None:
    """A statement is one batch, but replication and partitions fire only triggers for each row."""
    called, root = f"cold{function}", family[0]
    truncation = {f"{called}_truncate": triggers.TRUNCATION}
    events = dict(truncation)
    if not track.is_partitioned:
        events[called] = f"{triggers.EACH_ROW} WHEN {_IS_REPLICA}"
        for verb, sides in _SIDES.items():
            tables = " ".join(f"{side} TABLE AS {side}_rows" for side in sides)
            events[f"{called}_{verb.lower()}"] = (
                f"{verb} ON {{}} REFERENCING {tables} FOR EACH STATEMENT WHEN (NOT {_IS_REPLICA})"
            )
    triggers.create(connection, quoted(graph_name, function), {root: events})
    if track.is_partitioned:
        each = {root: {called: triggers.EACH_ROW}} | dict.fromkeys(family[1:], truncation)
        triggers.create(connection, quoted(graph_name, f"{function}_parts"), each)


def all_rows(function: str, track: TrackedTable, table: triggers.Member) -> str:
    """The statement that gives the ids and the positions of a whole table."""
    parts = (
        f"SELECT relid, _part_of(relid, {table.oid}) FROM pg_partition_tree({table.oid}) "
        f"UNION SELECT {table.oid}::oid, '0'"
    )
    return _changes(
        function,
        f"SELECT parts.part, {_fields(track, 'stored')}, 1 FROM {table.name} AS stored "
        f"JOIN ({parts}) AS parts (relid, part) ON parts.relid = stored.tableoid",
    )


def _readings(function: str, track: TrackedTable) -> str:
    """For each kind of trigger, the branch that reads what was written."""
    branches = []
    for verb, sides in _SIDES.items():
        for level in ("ROW",) if track.is_partitioned else ("ROW", "STATEMENT"):
            rows = " UNION ALL ".join(
                f"SELECT own_part, {_fields(track, side)}, {sign}"
                if level == "ROW"
                else f"SELECT '0'::text, {_fields(track, 't')}, {sign} FROM {side}_rows AS t"
                for side, sign in sides.items()
            )
            reading = f"{_changes(function, rows)} INTO row_ids, changes;"
            if verb == "UPDATE":
                reading = f"IF {_differs(track, level)} THEN {reading} END IF;"
            branches.append(f"WHEN '{level} {verb}' THEN {reading}")
    return "\n".join(branches)


def _differs(track: TrackedTable, level: str) -> str:
    """A quick test, which an update of other columns fails."""
    before, after = (
        _fields(track, side)
        if level == "ROW"
        else f"ARRAY(SELECT {_fields(track, 't')} FROM {side}_rows AS t)"
        for side in ("old", "new")
    )
    return f"({before} <> {after})"  # The brackets keep PL/pgSQL from stopping at a THEN.


def _changes(function: str, rows: str) -> str:
    return templates.read("tracking/changes").format(position=f"{function}_position", rows=rows)


def _fields(track: TrackedTable, row: str) -> str:
    """A position is read as a load reads it, and the id and the name as SQL would cast them."""
    casts = [(track.id, track.casts[track.id])]
    casts += ((column, "") for column in track.position)
    casts += [] if track.names is None else [(track.names, track.casts[track.names])]
    casts += ((column, "") for column, _ in track.tested)
    texts = (
        f"CASE WHEN num_nulls({row}.{quoted(column)}) = 0 "
        f'THEN concat({row}.{quoted(column)}){cast} END COLLATE "C"'
        for column, cast in casts
    )
    return f"ARRAY[{', '.join(texts)}]"
