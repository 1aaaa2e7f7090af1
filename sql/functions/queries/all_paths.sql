-- Every arc that lies on some shortest path. From the vertices that are known to lie on one, each
-- round tests the neighbours that it has not met yet, by their labels.

CREATE OR REPLACE FUNCTION _tight_arcs(met {id}[], dists bigint[], unit bigint)
RETURNS TABLE (tail {id}, head {id}, dist bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM (
        SELECT tail.id, arc.head, tail.dist + coalesce(arc.weight, 1) * unit AS dist
        FROM unnest(met, dists) AS tail (id, dist), LATERAL (
            SELECT unnest(heads) AS head, unnest(weights) AS weight FROM _arcs_of(tail.id, false)
        ) AS arc
    ) AS way
    WHERE ((way.head, way.dist) IN (SELECT * FROM unnest(met, dists))) IS TRUE
$$;
COMMENT ON FUNCTION _tight_arcs({id}[], bigint[], bigint) IS
    'Internal: the arcs among some vertices that weigh just the difference of their distances.';

CREATE OR REPLACE FUNCTION _shortest_arcs(origin place, goal place, unit bigint)
RETURNS TABLE (source {id}, target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 100 AS $$
DECLARE
    lightest bigint := (SELECT graph.lightest FROM cold_graph AS graph) * unit;
    own record := _place_label(goal, true, unit);
    total bigint;
    last_steps {id}[] {bytewise};
    met {id}[] {bytewise} := '{}';
    dists bigint[] := '{}';
    fresh record;
BEGIN
    PERFORM _label(origin.vertex, false) WHERE origin.edge IS NULL;  -- It must exist.
    WITH way AS MATERIALIZED (
        -- On a loop, both ways out lead to one vertex.
        SELECT DISTINCT access.*, access.distance + rest.distance AS length
        FROM _access_vertices(origin, false) AS access,
            _meet(own.hubs, own.dists, access.vertex, true, unit) AS rest
    )
    SELECT array_agg(way.vertex) AS ids, array_agg(way.distance) AS dists, min(length) AS length
    INTO fresh
    FROM way WHERE length = (SELECT least(min(length), _direct(origin, goal)) FROM way);
    total := fresh.length;

    -- Where less than two arcs are left, only these can be right. That spares a hub's neighbours.
    last_steps := ARRAY(
        SELECT unnest(heads || access.vertex)
        FROM _access_vertices(goal, true) AS access, _arcs_of(access.vertex, true)
    );
    WHILE fresh.ids IS NOT NULL LOOP
        met := met || fresh.ids;
        dists := dists || fresh.dists;
        SELECT array_agg(way.head) AS ids, array_agg(way.dist) AS dists, NULL::bigint AS length
        INTO fresh
        FROM (
            SELECT arc.head, min(tail.dist + coalesce(arc.weight, 1) * unit) AS dist
            FROM unnest(fresh.ids, fresh.dists) AS tail (id, dist), LATERAL (
                SELECT unnest(heads) AS head, unnest(weights) AS weight
                FROM _arcs_of(tail.id, false)
            ) AS arc
            GROUP BY 1
            OFFSET 0
        ) AS way
        WHERE CASE
            WHEN way.dist > total OR way.head IN (SELECT unnest(met)) THEN false
            WHEN total - way.dist < 2 * lightest AND way.head NOT IN (SELECT unnest(last_steps))
                THEN false
            WHEN _label_layers() AND goal.edge IS NULL
                THEN way.dist + _distance(way.head, goal.vertex) * unit = total
            ELSE way.dist + (SELECT * FROM _meet(own.hubs, own.dists, way.head, true, unit)) = total
        END;
    END LOOP;

    IF _turns() THEN
        RETURN QUERY
        SELECT one.id, other.id, min(way.dist)
        FROM _tight_arcs(met, dists, unit) AS way, _junction(way.tail) AS one,
            _junction(way.head) AS other
        WHERE one.id <> other.id
        GROUP BY 1, 2;
    ELSE
        RETURN QUERY SELECT * FROM _tight_arcs(met, dists, unit);
    END IF;
END $$;
COMMENT ON FUNCTION _shortest_arcs(place, place, bigint) IS
    'Internal: shortest_path_edges, in no order. The unit must be the edge unit, unless both '
    'places are vertices.';

-- Only plain SQL lets a result's columns have the names of the arguments. Naming cold_graph makes a
-- call wait for any replacement before its units are used.

CREATE OR REPLACE FUNCTION shortest_path_edges(source {id}, target {id})
RETURNS TABLE (source {id}, target {id}, distance {distance})
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 1000000 ROWS 100 {settings} AS $$
    SELECT found.source, found.target, {unscale}(found.distance, false)
    FROM cold_graph, _shortest_arcs(at_vertex($1), at_vertex($2), 1) AS found
    ORDER BY found.distance, found.source {bytewise}, found.target {bytewise}
$$;
COMMENT ON FUNCTION shortest_path_edges({id}, {id}) IS
    'Each arc that lies on a shortest path from source to target, with the distance to its head.';

CREATE OR REPLACE FUNCTION shortest_path_edges_at(source place, target place)
RETURNS TABLE (source {id}, target {id}, distance double precision)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 1000000 ROWS 100 {settings} AS $$
    SELECT found.source, found.target,
        _from_edge_units(found.distance, coalesce(($1).edge, ($2).edge) IS NOT NULL)
    FROM cold_graph, _shortest_arcs($1, $2, _edge_unit()) AS found
    ORDER BY found.distance, found.source {bytewise}, found.target {bytewise}
$$;
COMMENT ON FUNCTION shortest_path_edges_at(place, place) IS
    'As shortest_path_edges, between places. It gives whole arcs only.';
