-- Paths between places. Of equal ways, that along a shared edge wins, and then those that follow an
-- edge forwards.

CREATE OR REPLACE FUNCTION _ends(spot place, backward boolean)
RETURNS TABLE (vertex {id}, distance bigint, fraction double precision)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 2 AS $$
BEGIN
    IF _turns() AND spot.edge IS NOT NULL AND spot.fraction NOT IN (0, 1) THEN
        PERFORM FROM _access_vertices(spot, backward);  -- It must exist.
        RETURN QUERY
        SELECT own.vertex, own.distance, own.fraction FROM _turn_access(spot, backward) AS own;
        RETURN;
    END IF;
    -- The source of an edge comes first among its access vertices, if it is one.
    RETURN QUERY
    SELECT access.vertex, access.distance, CASE
        WHEN spot.fraction IN (0, 1) OR spot.edge IS NULL THEN NULL
        WHEN number = 1 AND CASE WHEN backward THEN weight ELSE reverse_weight END >= 0 THEN 0
        ELSE 1::float8
    END
    FROM _access_vertices(spot, backward) WITH ORDINALITY AS access (vertex, distance, number)
    LEFT JOIN edges ON id = spot.edge;
END $$;
COMMENT ON FUNCTION _ends(place, boolean) IS
    'Internal: _access_vertices, each with its own fraction if the place is inside an edge.';

CREATE OR REPLACE FUNCTION _route(origin place, goal place)
RETURNS TABLE (
    seq integer, vertex {id}, distance double precision, edge bigint, first double precision,
    last double precision
)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    best record;
    direct bigint;
    in_edge_units boolean := coalesce(origin.edge, goal.edge) IS NOT NULL;
BEGIN
    PERFORM FROM edges LIMIT 0;  -- as in distance_at
    PERFORM _label(one.vertex, false) FROM _ends(origin, false) AS one;  -- each must exist
    PERFORM _label(other.vertex, true) FROM _ends(goal, true) AS other;
    SELECT
        one.distance + _distance(one.vertex, other.vertex) * _edge_unit() + other.distance AS total,
        one.vertex AS tail, other.vertex AS head, one.distance AS before,
        one.fraction AS leaving, other.fraction AS entering
    INTO best
    FROM _ends(origin, false) AS one, _ends(goal, true) AS other
    ORDER BY 1, one.fraction DESC, other.fraction
    LIMIT 1;

    IF origin.fraction NOT IN (0, 1) AND goal.fraction NOT IN (0, 1) THEN
        direct := _direct(origin, goal);
    END IF;
    IF direct <= coalesce(best.total, direct) THEN
        seq := 1;
        IF origin.fraction <> goal.fraction THEN
            RETURN QUERY VALUES (1, vertex, 0::float8, origin.edge, origin.fraction, goal.fraction);
            seq := 2;
        END IF;
        distance := _from_edge_units(direct, true);
        RETURN NEXT;
    ELSIF best.total IS NOT NULL THEN
        RETURN QUERY
        SELECT row_number() OVER (ORDER BY leg.seq)::integer, leg.vertex,
            _from_edge_units(leg.distance, in_edge_units), leg.edge, leg.first, leg.last
        FROM (
            SELECT step.seq, step.vertex, best.before + step.length * _edge_unit(),
                coalesce(step.edge, CASE WHEN best.entering IS NOT NULL THEN goal.edge END),
                coalesce(step.backwards::integer, best.entering),
                coalesce(1 - step.backwards::integer, goal.fraction)
            FROM (
                SELECT own.seq, own.vertex, own.length, own.edge,
                    own.vertex <> way.source AS backwards
                FROM _walk(best.tail, ARRAY[best.head], '{0}') AS own
                LEFT JOIN LATERAL (SELECT source FROM edges WHERE id = own.edge OFFSET 0) AS way
                    ON true
                WHERE NOT _turns()
                UNION ALL
                SELECT * FROM _steps_with_turns(best.tail, best.head, goal, best.entering)
                WHERE _turns()
            ) AS step
            UNION ALL
            SELECT 0, NULL, 0, origin.edge, origin.fraction, best.leaving
            WHERE best.leaving IS NOT NULL
            UNION ALL
            SELECT {largest_k}, NULL, best.total, NULL, NULL, NULL WHERE best.entering IS NOT NULL
        ) AS leg (seq, vertex, distance, edge, first, last)
        ORDER BY 1;
    END IF;
END $$;
COMMENT ON FUNCTION _route(place, place) IS
    'Internal: the rows of path_at, each with the fractions between which it follows its edge.';

CREATE OR REPLACE FUNCTION path_at(source place, target place)
RETURNS TABLE (seq integer, vertex {id}, distance double precision, edge bigint)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 10 {settings} AS $$
BEGIN
    RETURN QUERY
    SELECT leg.seq, leg.vertex, leg.distance, leg.edge FROM _route(source, target) AS leg;
END $$;
COMMENT ON FUNCTION path_at(place, place) IS
    'As path, between places. An end that lies inside an edge is a row with no vertex.';
