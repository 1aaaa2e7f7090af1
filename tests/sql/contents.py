"""What a target set holds in each table, and setting one in SQL alone."""

from psycopg.types.composite import CompositeInfo, register_composite

from tests.reference import is_on_edge

PAPER_TABLES = ("objcold", "knncold", "revcold", "knnres", "farres")
OWN_TABLES = ("knn_lists", "knn_bounds", "hub_lists", "hub_layers", "blocks", "nearest_targets")


def rows_of(connection, graph, name, table):
    """Sorted, and without the column `target_set`, which comes first."""
    rows = connection.execute(
        f"SELECT t.* FROM {graph.name}.{table} AS t "
        f"WHERE target_set = (SELECT id FROM {graph.name}.target_sets WHERE name = %s)",
        [name],
    )
    return sorted((row[1:] for row in rows), key=lambda row: [x for x in row[:3] if x is not None])


def contents(connection, graph, name, tables=("targets", *PAPER_TABLES, *OWN_TABLES)):
    columns = "kmax, farthest, has_edge_targets, unit, size, farthest_asked, precompute, inbound"
    facts = f"SELECT {columns} FROM {graph.name}.target_sets WHERE name = %s"
    found = {table: rows_of(connection, graph, name, table) for table in tables}
    return found | {"target_sets": connection.execute(facts, [name]).fetchall()}


def set_in_sql(connection, graph, name, places, kmax, ids=None, precompute=False, inbound=False):
    id_type, schema = graph.info().id_type, graph.name
    function, given = "set_targets", f"%s::{id_type}[]"
    if any(map(is_on_edge, places)):
        place = CompositeInfo.fetch(connection, f"{schema}.place")
        register_composite(place, connection)
        triples = [(None, *p) if is_on_edge(p) else (p, None, None) for p in places]
        places = [place.python_type(*triple) for triple in triples]
        function, given = "set_targets_at", "%s"
    options = f"kmax => %s, ids => %s::{id_type}[], precompute => %s, inbound => %s"
    call = f"SELECT {schema}.{function}(%s, {given}, {options})"
    return connection.execute(call, [name, places, kmax, ids, precompute, inbound]).fetchone()[0]
