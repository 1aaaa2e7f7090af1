"""The public names and parameters of SQL, Python and the command line, one to a line."""

import dataclasses
import inspect
from pathlib import Path

import psycopg
import typer

import cold
from cold.cli.app import app
from cold.db.reports import GraphInfo, LoadReport, TargetSetInfo
from cold.db.target_set import StoredTargetSet
from cold.db.upgrade import Upgraded
from cold.db.verify import Verification
from cold.loaders.reading import ReadOptions

FOLDER = Path(__file__).parent

_RETURNED = (StoredTargetSet, GraphInfo, LoadReport, TargetSetInfo, Upgraded, Verification)
_PAPERS_TABLES = ["forwcold", "backcold", "objcold", "knncold", "revcold", "knnres", "farres"]
_PAPERS_COLUMNS = ["v", "hubs", "dists", "hub", "dist", "obj", "objs", "target_set"]

# One graph with whole distances, and one whose ids and distances both have other types.
_SQL = """
    SELECT format('%%s.%%s(%%s) -> %%s', pronamespace::regnamespace, proname,
        pg_get_function_arguments(oid), pg_get_function_result(oid))
    FROM pg_proc
    WHERE pronamespace IN ('hops'::regnamespace, '"Roads"'::regnamespace) AND proname !~ '^_'
    UNION ALL
    SELECT format('%%s.%%s %%s', attrelid::regclass, attname, format_type(atttypid, NULL))
    FROM pg_attribute JOIN pg_class ON oid = attrelid
    WHERE attnum > 0 AND (
        oid IN ('cold.graphs'::regclass, 'hops.place'::regclass)
        OR relnamespace = 'hops'::regnamespace AND relname = ANY (%s) AND attname = ANY (%s)
    )
"""


def of_sql(dsn):
    """`dsn` has the samples."""
    with psycopg.connect(dsn) as connection:
        return sorted(
            line for (line,) in connection.execute(_SQL, [_PAPERS_TABLES, _PAPERS_COLUMNS])
        )


def of_python():
    things = [getattr(cold, name) for name in cold.__all__]
    lines = [f"ReadOptions.{option}" for option in ReadOptions.__annotations__]
    for thing in (*things, *_RETURNED):
        if not inspect.isclass(thing):
            lines.append(thing.__name__ + _parameters(thing))
        elif issubclass(thing, Exception):
            lines += [f"{thing.__name__} is a {base.__name__}" for base in thing.__bases__]
        else:
            lines += _members(thing)
    return sorted(lines)


def _members(kind):
    if dataclasses.is_dataclass(kind):
        return [f"{kind.__name__}.{field.name}" for field in dataclasses.fields(kind)]
    if issubclass(kind, tuple):
        return [f"{kind.__name__}({', '.join(kind._fields)})"]
    lines = (
        [kind.__name__ + _parameters(kind)] if kind in (cold.LabelOracle, cold.SearchOracle) else []
    )
    for name, member in inspect.getmembers(kind):
        if not name.startswith("_"):
            lines.append(f"{kind.__name__}.{name}{_parameters(member) if callable(member) else ''}")
    return lines


def _parameters(function):
    """Names, kinds and defaults. Not annotations, which Python's versions print variously."""
    parameters = [
        parameter.replace(annotation=parameter.empty, default=_shown(parameter.default))
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(parameters))


def _shown(default):
    return ... if inspect.isfunction(default) else default


def of_commands():
    return sorted(_command_lines("cold", typer.main.get_command(app)))


def _command_lines(path, command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    yield " ".join(
        [path, *(p.name.upper() if p.required else f"[{p.name.upper()}]" for p in arguments)]
    )
    for option in command.params:
        if option not in arguments:
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{path} {flag}{'' if option.is_flag else ' VALUE'}"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command_lines(f"{path} {name}", subcommand)


def snapshot(kind):
    return FOLDER / f"signatures-{kind}.txt"
