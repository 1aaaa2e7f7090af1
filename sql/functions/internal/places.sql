-- A place on an edge joins the graph through access vertices: the ends of its edge, where the edge
-- leads that way. Two places on one edge may also be joined directly. Distances are in edge units.

CREATE OR REPLACE FUNCTION at_vertex(vertex {id}) RETURNS place
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN ROW(vertex, NULL, NULL)::place;
COMMENT ON FUNCTION at_vertex({id}) IS 'A vertex as a place.';

CREATE OR REPLACE FUNCTION on_edge(edge bigint, fraction double precision) RETURNS place
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN ROW(NULL, edge, fraction)::place;
COMMENT ON FUNCTION on_edge(bigint, double precision) IS
    'The place that lies a fraction of the way from an edge''s source to its target.';

CREATE OR REPLACE FUNCTION _part(fraction double precision, weight bigint) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN round(fraction::numeric * weight * _edge_unit());
COMMENT ON FUNCTION _part(double precision, bigint) IS 'Internal: a fraction of a weight.';

CREATE OR REPLACE FUNCTION _access_vertices(spot place, backward boolean)
RETURNS TABLE (vertex {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 2 AS $$
DECLARE
    way record;
BEGIN
    IF spot.edge IS NULL THEN
        RETURN QUERY VALUES (spot.vertex, 0::bigint);
        RETURN;
    ELSIF spot.fraction BETWEEN 0 AND 1 IS NOT TRUE THEN
        RAISE 'fraction % is not on the edge', spot.fraction
        USING ERRCODE = '22023', HINT = 'Pass a fraction from 0 to 1.';
    END IF;
    SELECT * INTO way FROM edges WHERE id = spot.edge;
    IF NOT FOUND THEN
        RAISE 'edge % is not in the graph', spot.edge
        USING ERRCODE = 'CD003', HINT = 'Check the id, or load the graph with edge ids.';
    ELSIF spot.fraction IN (0, 1) THEN
        vertex := CASE spot.fraction WHEN 0 THEN way.source ELSE way.target END;
        RETURN QUERY VALUES (vertex, 0::bigint);
        RETURN;
    ELSIF _turns() THEN
        RETURN QUERY
        SELECT access.vertex, access.distance FROM _turn_access(spot, backward) AS access;
        RETURN;
    END IF;

    RETURN QUERY
    SELECT * FROM (
        SELECT way.source, _part(spot.fraction, weight)
        FROM (SELECT CASE WHEN backward THEN way.weight ELSE way.reverse_weight END) AS w (weight)
        UNION ALL
        SELECT way.target, _part(1, weight) - _part(spot.fraction, weight)
        FROM (SELECT CASE WHEN backward THEN way.reverse_weight ELSE way.weight END) AS w (weight)
    ) AS access (vertex, distance)
    WHERE access.distance IS NOT NULL;
END $$;
COMMENT ON FUNCTION _access_vertices(place, boolean) IS
    'Internal: the vertices through which a place is left, or reached if backward.';

CREATE OR REPLACE FUNCTION _direct(source place, target place) RETURNS bigint
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT CASE
        WHEN source.fraction = target.fraction THEN 0
        WHEN source.fraction < target.fraction
            THEN _part(target.fraction, way.weight) - _part(source.fraction, way.weight)
        ELSE _part(source.fraction, way.reverse_weight) - _part(target.fraction, way.reverse_weight)
    END
    FROM (SELECT id, weight, reverse_weight FROM edges) AS way
    WHERE way.id = source.edge AND source.edge = target.edge
$$;
COMMENT ON FUNCTION _direct(place, place) IS
    'Internal: the way between two places on one edge that passes no vertex, or NULL.';

CREATE OR REPLACE FUNCTION _place_entries(spot place, backward boolean, unit bigint)
RETURNS TABLE (hub integer, dist bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 100 AS $$
BEGIN
    IF spot.edge IS NULL THEN
        RETURN QUERY
        SELECT unnest(hubs), unnest(dists) * unit FROM _label(spot.vertex, backward);
    ELSE
        RETURN QUERY
        SELECT entry.hub, min(access.distance + entry.dist * unit)
        FROM _access_vertices(spot, backward) AS access, _label(access.vertex, backward) AS label,
            unnest(label.hubs, label.dists) AS entry (hub, dist)
        GROUP BY entry.hub;
    END IF;
END $$;
COMMENT ON FUNCTION _place_entries(place, boolean, bigint) IS
    'Internal: the label of a place. The unit must be the edge unit, unless the place is a vertex.';

CREATE OR REPLACE FUNCTION distance_at(source place, target place) RETURNS double precision
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE {settings} AS $$
DECLARE
    stored bigint;
BEGIN
    -- Wait here for any replacement, or the next statement would keep the old graph's edge unit.
    PERFORM FROM edges LIMIT 0;
    -- The FULL JOIN has each place checked, even if the other has no access vertex.
    SELECT least(
        min(
            way_out.distance + way_in.distance
            + _distance(way_out.vertex, way_in.vertex) * _edge_unit()
        ) FILTER (WHERE way_out.distance + way_in.distance IS NOT NULL),
        _direct(source, target)
    )
    INTO stored
    FROM _access_vertices(source, false) AS way_out
    FULL JOIN _access_vertices(target, true) AS way_in ON true;
    RETURN _from_edge_units(stored, coalesce(source.edge, target.edge) IS NOT NULL);
END $$;
COMMENT ON FUNCTION distance_at(place, place) IS 'As distance, between places.';

CREATE OR REPLACE FUNCTION distance_matrix_at(sources place[], targets place[])
RETURNS TABLE (source integer, target integer, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 1000000 {settings} SET work_mem = '64MB' AS $$
BEGIN
    sources := ARRAY(SELECT unnest(sources));  -- one dimension, with subscripts from 1
    targets := ARRAY(SELECT unnest(targets));
    PERFORM FROM unnest(sources || targets) AS spot, _place_entries(spot, false, 1)
    WHERE NOT spot IS NULL;  -- each must exist

    RETURN QUERY
    WITH froms AS (
        SELECT number, sources[number] AS spot FROM generate_subscripts(sources, 1) AS number
        WHERE NOT sources[number] IS NULL
    ),
    tos AS (
        SELECT number, targets[number] AS spot FROM generate_subscripts(targets, 1) AS number
        WHERE NOT targets[number] IS NULL
    ),
    outward AS MATERIALIZED (
        SELECT number, entry.* FROM froms, _place_entries(spot, false, _edge_unit()) AS entry
    ),
    inward AS MATERIALIZED (
        SELECT number, entry.* FROM tos, _place_entries(spot, true, _edge_unit()) AS entry
    ),
    ways (source, target, distance) AS (
        SELECT outward.number, inward.number, outward.dist + inward.dist
        FROM outward JOIN inward USING (hub)
        UNION ALL
        SELECT froms.number, tos.number, _direct(froms.spot, tos.spot)
        FROM froms JOIN tos ON (froms.spot).edge = (tos.spot).edge
    )
    SELECT ways.source, ways.target, _from_edge_units(
        min(ways.distance),
        coalesce(sources[ways.source].edge, targets[ways.target].edge) IS NOT NULL
    )
    FROM ways
    WHERE ways.distance IS NOT NULL
    GROUP BY 1, 2
    ORDER BY 1, 2;
END $$;
COMMENT ON FUNCTION distance_matrix_at(place[], place[]) IS
    'As distance_matrix, between places. Rows name source and target by their positions, from 1.';
