CREATE OR REPLACE FUNCTION route_length_at(source place, target place) RETURNS double precision
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    found record := _route_length(source, target);
BEGIN
    RETURN found.length / ('1e' || found.decimals + found.edge_decimals)::float8;
END $$;
COMMENT ON FUNCTION route_length_at(place, place) IS 'As route_length, between places.';

CREATE OR REPLACE FUNCTION route_length(source {id}, target {id}) RETURNS double precision
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN route_length_at(at_vertex(source), at_vertex(target));
END $$;
COMMENT ON FUNCTION route_length({id}, {id}) IS
    'The least second cost among the shortest paths from source to target, or NULL without one.';

CREATE OR REPLACE FUNCTION route_matrix_at(sources place[], targets place[])
RETURNS TABLE (source integer, target integer, distance double precision, length double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 1000000 {settings} SET work_mem = '64MB' AS $$
BEGIN
    RETURN QUERY
    SELECT cell.source, cell.target, _from_edge_units(cell.distance, cell.on_edge), cell.length
    FROM _route_matrix(ARRAY(SELECT unnest(sources)), ARRAY(SELECT unnest(targets))) AS cell;
END $$;
COMMENT ON FUNCTION route_matrix_at(place[], place[]) IS
    'As route_matrix, between places. Rows name source and target by their positions, from 1.';

CREATE OR REPLACE FUNCTION route_matrix(sources {id}[], targets {id}[])
RETURNS TABLE (source {id}, target {id}, distance {distance}, length double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 1000000 {settings} SET work_mem = '64MB' AS $$
DECLARE
    froms {id}[] {bytewise} := _distinct(sources);
    tos {id}[] {bytewise} := _distinct(targets);
BEGIN
    PERFORM FROM edges LIMIT 0;  -- Wait here for any replacement.
    RETURN QUERY
    SELECT froms[cell.source], tos[cell.target], {unscale}(cell.distance / _edge_unit(), false),
        cell.length
    FROM _route_matrix(
        ARRAY(SELECT at_vertex(unnest(froms))), ARRAY(SELECT at_vertex(unnest(tos)))
    ) AS cell;
END $$;
COMMENT ON FUNCTION route_matrix({id}[], {id}[]) IS
    'As distance_matrix, with the route_length of each pair.';

CREATE OR REPLACE FUNCTION _route_matrix(froms place[], tos place[])
RETURNS TABLE (source integer, target integer, distance bigint, length float8, on_edge boolean)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    scale record := _length_scale();
    divisor float8 := '1e' || scale.decimals;
    fine_divisor float8 := '1e' || scale.decimals + scale.edge_decimals;
    edges bigint[] := ARRAY(SELECT spot.edge FROM unnest(tos) AS spot);
    inward record;  -- Slices of an array are quicker to take from a record than from a variable.
    start place;
BEGIN
    SELECT array_agg(hub) AS hubs, array_agg(number) AS numbers, array_agg(dist) AS dists,
        array_agg(rest) AS lengths
    INTO inward
    FROM (
        SELECT number::integer, entry.*
        FROM unnest(tos) WITH ORDINALITY AS spot (vertex, edge, fraction, number),
            _place_routes(
                ROW(spot.vertex, spot.edge, spot.fraction), true, scale.unit, scale.one_sided
            ) AS entry (hub, dist, rest)
        WHERE spot.vertex IS NOT NULL OR spot.edge IS NOT NULL
        ORDER BY hub
    ) AS entry;

    -- One source at a time, as in _matrix. Arrays compare by their first element, then the second.
    FOR i IN 1 .. cardinality(froms) LOOP
        start := froms[i];
        CONTINUE WHEN start IS NULL;
        RETURN QUERY
        SELECT i, number, costs[1],
            CASE WHEN is_fine THEN costs[2] / fine_divisor ELSE costs[2] / scale.unit / divisor END,
            is_fine
        FROM (
            SELECT number, min(ARRAY[hub_dist + dist, hub_length + rest]) AS costs,
                coalesce(start.edge, edges[number]) IS NOT NULL AS is_fine
            FROM (
                SELECT hub_dist, hub_length, unnest(inward.numbers[first:last]) AS number,
                    unnest(inward.dists[first:last]) AS dist,
                    unnest(inward.lengths[first:last]) AS rest
                FROM (
                    SELECT hub_dist, hub_length, width_bucket(hub - 1, inward.hubs) + 1 AS first,
                        width_bucket(hub, inward.hubs) AS last
                    FROM _place_routes(start, false, scale.unit, scale.one_sided)
                        AS own (hub, hub_dist, hub_length)
                    OFFSET 0
                ) AS met
                UNION ALL
                SELECT 0, 0, number, _direct(start, tos[number]),
                    _direct_length(start, tos[number], scale.unit)
                FROM unnest(array_positions(edges, start.edge)) AS number
                WHERE start.edge IS NOT NULL AND _direct(start, tos[number]) IS NOT NULL
            ) AS way
            GROUP BY number
        ) AS best
        ORDER BY number;
    END LOOP;
END $$;
COMMENT ON FUNCTION _route_matrix(place[], place[]) IS
    'Internal: route_matrix_at, with distances in edge units.';
