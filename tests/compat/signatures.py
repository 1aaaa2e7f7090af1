"""The public names and parameters of SQL, Python and the command line, one to a line."""

import dataclasses
import inspect
from pathlib import Path
from typing import get_args

import psycopg
import typer

import cold
from cold.cli.app import app
from cold.cli.engines import Engine
from cold.cli.output import Output
from cold.labels.labels import Order
from cold.loaders import FORMATS, ReadOptions
from cold.oracles.search.backend import Method

FOLDER = Path(__file__).parent

_OPERATORS = ("__contains__", "__enter__", "__exit__", "__len__")
_CHOICES = {"order": get_args(Order), "method": get_args(Method), "format": FORMATS}

_PAPERS_TABLES = ["forwcold", "backcold", "objcold", "knncold", "revcold", "knnres", "farres"]
_PAPERS_COLUMNS = ["v", "hubs", "dists", "hub", "dist", "obj", "objs", "target_set"]
_DOCUMENTED_COLUMNS = [
    *(f"{table}.{column}" for table in _PAPERS_TABLES for column in _PAPERS_COLUMNS),
    *(f"target_sets.{column}" for column in ("id", "name", "kmax", "farthest", "size")),
    *(f"targets.{column}" for column in ("target_set", "id", "vertex", "edge", "fraction")),
    "cold_graph.decimals",
    "vertices.vertex",
]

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
        OR relnamespace = 'hops'::regnamespace AND relname || '.' || attname = ANY (%s)
    )
"""


def of_sql(dsn):
    """`dsn` has the samples."""
    with psycopg.connect(dsn) as connection:
        return sorted(line for (line,) in connection.execute(_SQL, [_DOCUMENTED_COLUMNS]))


def of_python(dsn):
    lines = {f"ReadOptions.{option}" for option in ReadOptions.__annotations__}
    lines |= {f"{option}={value!r}" for option, values in _CHOICES.items() for value in values}
    with cold.connect(dsn) as db:
        returned = _returned(db)
    for thing in (*(getattr(cold, name) for name in cold.__all__), *map(type, returned)):
        if not inspect.isclass(thing):
            lines.add(thing.__name__ + _parameters(thing))
        elif issubclass(thing, Exception):
            lines |= {f"{thing.__name__} is a {base.__name__}" for base in thing.__bases__}
        else:
            lines.update(_members(thing))
    for thing in returned:
        attributes = [name for name in getattr(thing, "__dict__", ()) if _is_public(name)]
        lines |= {f"{type(thing).__name__}.{name}" for name in attributes}
    return sorted(lines)


def _returned(db):
    """One of each thing that the public calls return, whether or not `cold` exports its class."""
    edges = [(1, 2)]
    stored = db.load("returned", edges)
    engines = [stored, cold.LabelOracle(edges), cold.SearchOracle(edges)]
    sets = [engine.set_targets("all", [1, 2]) for engine in engines]
    reports = [stored.report, stored.info(), stored.verify(1), sets[0].info(), db.upgrade()[0]]
    db.drop("returned")
    return [db, *engines, *sets, *reports]


def _is_public(name):
    return not name.startswith("_") or name in _OPERATORS


def _members(kind):
    if dataclasses.is_dataclass(kind):
        return [f"{kind.__name__}.{field.name}" for field in dataclasses.fields(kind)]
    if issubclass(kind, tuple):
        return [f"{kind.__name__}({', '.join(kind._fields)})"]
    lines = (
        [kind.__name__ + _parameters(kind)] if kind in (cold.LabelOracle, cold.SearchOracle) else []
    )
    for name, member in inspect.getmembers(kind):
        if _is_public(name):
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
    choices = [*(f"--output {form}" for form in Output), *(f"--oracle {name}" for name in Engine)]
    return sorted([*choices, *_command_lines("cold", typer.main.get_command(app))])


def _command_lines(path, command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    yield " ".join(
        [path, *(p.name.upper() if p.required else f"[{p.name.upper()}]" for p in arguments)]
    )
    for option in command.params:
        if option not in arguments:
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{path} {flag}{'' if option.is_flag else ' VALUE'}"
            if not option.is_flag and option.default is not None:
                yield f"{path} {option.opts[0]} is {option.default} by default"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command_lines(f"{path} {name}", subcommand)


def snapshot(kind):
    return FOLDER / f"signatures-{kind}.txt"
