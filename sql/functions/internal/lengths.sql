-- Routes by distance and then by length. tables/lengths.sql explains the rows that these read.
-- Both costs are in edge units: _edge_unit() for distances, and the argument unit for lengths.

CREATE OR REPLACE FUNCTION _length_scale(
    OUT decimals integer, OUT edge_decimals integer, OUT unit bigint, OUT one_sided boolean
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    PERFORM FROM edges LIMIT 0;  -- Wait here for any replacement.
    SELECT length_facts -> 'decimals', length_facts -> 'edge_decimals', length_facts -> 'one_sided'
    INTO decimals, edge_decimals, one_sided
    FROM cold_graph;
    IF decimals IS NULL THEN
        RAISE 'the graph has no second cost to add up along a route'
        USING ERRCODE = 'CD004', HINT = 'Load it again, and name a column with --length NAME, '
            'or pass --length metres if it has geometry.';
    END IF;
    unit := 10::numeric ^ edge_decimals;
END $$;
COMMENT ON FUNCTION _length_scale() IS
    'Internal: how lengths are stored. The graph must have some.';

CREATE OR REPLACE FUNCTION _route_entries(vertex {id}, backward boolean, one_sided boolean)
RETURNS TABLE (hub integer, dist bigint, length bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 100 AS $$
DECLARE
    own record;
BEGIN
    IF backward AND NOT one_sided THEN
        SELECT lengths::bigint[], further, parents, parent_costs INTO own
        FROM backward_lengths WHERE v = vertex {bytewise};
    ELSE
        SELECT lengths::bigint[], further, parents, parent_costs INTO own
        FROM forward_lengths WHERE v = vertex {bytewise};
    END IF;
    IF own.lengths IS DISTINCT FROM '{}' THEN
        RETURN QUERY
        SELECT entry.hub, entry.dist, coalesce(entry.length, 0)
        FROM (
            SELECT unnest(hubs), unnest(dists), unnest(own.lengths) FROM _label(vertex, backward)
        ) AS entry (hub, dist, length)
        WHERE entry.length IS DISTINCT FROM -1;
    END IF;
    FOR at IN 1 .. coalesce(cardinality(own.further), 0) BY 3 LOOP
        hub := own.further[at];
        dist := own.further[at + 1];
        length := own.further[at + 2];
        RETURN NEXT;
    END LOOP;
    FOR at IN 1 .. coalesce(cardinality(own.parents), 0) LOOP
        RETURN QUERY
        SELECT entry.hub, entry.dist + own.parent_costs[2 * at - 1],
            entry.length + own.parent_costs[2 * at]
        FROM _route_entries(own.parents[at], backward, one_sided) AS entry;
    END LOOP;
END $$;
COMMENT ON FUNCTION _route_entries({id}, boolean, boolean) IS
    'Internal: the label of a vertex with both costs, as they are stored. A hub may repeat.';

CREATE OR REPLACE FUNCTION _length_part(fraction float8, length bigint, unit bigint) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN round(fraction::numeric * length * unit);
COMMENT ON FUNCTION _length_part(float8, bigint, bigint) IS 'Internal: a fraction of a length.';

CREATE OR REPLACE FUNCTION _place_routes(
    spot place, backward boolean, unit bigint, one_sided boolean
)
RETURNS TABLE (hub integer, dist bigint, length bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 100 AS $$
DECLARE
    vertex {id} := spot.vertex;
BEGIN
    IF spot.edge IS NOT NULL THEN  -- This also checks the place.
        SELECT access.vertex INTO vertex FROM _access_vertices(spot, backward) AS access;
    END IF;
    IF spot.edge IS NULL OR spot.fraction IN (0, 1) THEN
        RETURN QUERY
        SELECT entry.hub, entry.dist * _edge_unit(), entry.length * unit
        FROM _route_entries(vertex, backward, one_sided) AS entry;
        RETURN;
    END IF;

    -- access.fraction is 0 for the edge's source, and 1 for its target.
    RETURN QUERY
    SELECT DISTINCT ON (1) entry.hub, access.distance + entry.dist * _edge_unit(),
        part.length + entry.length * unit
    FROM _turn_access(spot, backward) AS access,
        LATERAL (
            SELECT abs(
                access.fraction::integer * way.length * unit
                - _length_part(spot.fraction, way.length, unit)
            )
            FROM edge_lengths AS edge, LATERAL (
                SELECT CASE
                    WHEN backward = (access.fraction = 0) THEN edge.length ELSE edge.reverse_length
                END
            ) AS way (length)
            WHERE edge.id = spot.edge
            OFFSET 0  -- so that it is worked out once for each end
        ) AS part (length),
        _route_entries(access.vertex, backward, one_sided) AS entry
    ORDER BY 1, 2, 3;
END $$;
COMMENT ON FUNCTION _place_routes(place, boolean, bigint, boolean) IS
    'Internal: the label of a place with both costs. A hub may repeat.';

CREATE OR REPLACE FUNCTION _direct_length(source place, target place, unit bigint) RETURNS bigint
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN (
        SELECT abs(
            _length_part(target.fraction, way.length, unit)
            - _length_part(source.fraction, way.length, unit)
        )
        FROM edge_lengths AS edge, LATERAL (
            SELECT CASE
                WHEN source.fraction < target.fraction THEN edge.length ELSE edge.reverse_length
            END
        ) AS way (length)
        WHERE edge.id = source.edge
    );
END $$;
COMMENT ON FUNCTION _direct_length(place, place, bigint) IS
    'Internal: the length of the way that _direct measures.';

CREATE OR REPLACE FUNCTION _route_length(
    source place, target place, OUT length bigint, OUT decimals integer, OUT edge_decimals integer
)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE {settings} AS $$
DECLARE
    scale record := _length_scale();
    best bigint;
BEGIN
    SELECT outward.dist + inward.dist, outward.length + inward.length INTO best, length
    FROM _place_routes(source, false, scale.unit, scale.one_sided) AS outward
    -- FULL has each place checked, even if the other has no entry.
    FULL JOIN _place_routes(target, true, scale.unit, scale.one_sided) AS inward USING (hub)
    ORDER BY 1, 2
    LIMIT 1;
    IF source.edge = target.edge THEN
        SELECT way.rest INTO length
        FROM (
            VALUES (best, length),
                (_direct(source, target), _direct_length(source, target, scale.unit))
        ) AS way (dist, rest)
        WHERE way.dist IS NOT NULL
        ORDER BY way.dist, way.rest
        LIMIT 1;
    END IF;
    decimals := scale.decimals;
    edge_decimals := 0;
    IF coalesce(source.edge, target.edge) IS NULL THEN
        length := length / scale.unit;
    ELSE
        edge_decimals := scale.edge_decimals;
    END IF;
END $$;
COMMENT ON FUNCTION _route_length(place, place) IS
    'Internal: route_length_at as an integer, which has decimals + edge_decimals decimals.';
