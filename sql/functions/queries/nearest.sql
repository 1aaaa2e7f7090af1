-- The nearest vertices, with no target set.

CREATE OR REPLACE FUNCTION nearest(source {id}, k bigint DEFAULT 1)
RETURNS TABLE (vertex {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 50000 ROWS 10 {settings} AS $$
BEGIN
    RETURN QUERY SELECT * FROM _nearest_of_all(source, k, false);
END $$;
COMMENT ON FUNCTION nearest({id}, bigint) IS
    'The k vertices nearest to source, which is one of them, by distance and then by id.';

CREATE OR REPLACE FUNCTION nearest(
    source {id}, k bigint, among {id}[], inbound boolean DEFAULT false
)
RETURNS TABLE (vertex {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 ROWS 10 {settings} AS $$
BEGIN
    PERFORM FROM cold_graph LIMIT 0;  -- Wait here for any replacement, before its units are used.
    RETURN QUERY
    SELECT found.vertex, {unscale}(found.distance, false)
    FROM _nearest_vertices(at_vertex(source), _checked_k(k), among, inbound) AS found;
END $$;
COMMENT ON FUNCTION nearest({id}, bigint, {id}[], boolean) IS
    'The k nearest of the vertices in among. With inbound, those that reach source soonest.';

CREATE OR REPLACE FUNCTION nearest_at(source place, k bigint DEFAULT 1)
RETURNS TABLE (vertex {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 50000 ROWS 10 {settings} AS $$
BEGIN
    RETURN QUERY SELECT * FROM _nearest_of_all_at(source, k, false);
END $$;
COMMENT ON FUNCTION nearest_at(place, bigint) IS 'As nearest, from a place.';

CREATE OR REPLACE FUNCTION nearest_at(
    source place, k bigint, among {id}[], inbound boolean DEFAULT false
)
RETURNS TABLE (vertex {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 ROWS 10 {settings} AS $$
BEGIN
    PERFORM FROM cold_graph LIMIT 0;
    RETURN QUERY
    SELECT found.vertex, found.distance / _divisor(source.edge IS NOT NULL)
    FROM _nearest_vertices(source, _checked_k(k), among, inbound) AS found;
END $$;
COMMENT ON FUNCTION nearest_at(place, bigint, {id}[], boolean) IS
    'As nearest with among, from a place.';

-- As overloads of nearest, these two would make a call with an untyped among ambiguous.

CREATE OR REPLACE FUNCTION _nearest_of_all(source {id}, k bigint, inbound boolean)
RETURNS TABLE (vertex {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 10 {settings} AS $$
BEGIN
    PERFORM FROM cold_graph LIMIT 0;
    RETURN QUERY
    SELECT found.vertex, {unscale}(found.distance, false)
    FROM _nearest_vertices(at_vertex(source), _checked_k(k), NULL, inbound) AS found;
END $$;
COMMENT ON FUNCTION _nearest_of_all({id}, bigint, boolean) IS
    'Internal: nearest with no filter, in either direction.';

CREATE OR REPLACE FUNCTION _nearest_of_all_at(source place, k bigint, inbound boolean)
RETURNS TABLE (vertex {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 10 {settings} AS $$
BEGIN
    PERFORM FROM cold_graph LIMIT 0;
    RETURN QUERY
    SELECT found.vertex, found.distance / _divisor(source.edge IS NOT NULL)
    FROM _nearest_vertices(source, _checked_k(k), NULL, inbound) AS found;
END $$;
COMMENT ON FUNCTION _nearest_of_all_at(place, bigint, boolean) IS
    'Internal: _nearest_of_all from a place.';
