-- The queries from a place. They have names of their own, because with overloading PostgreSQL could
-- not tell the type of a quoted id or of a parameter.

CREATE OR REPLACE FUNCTION one_to_many_at(target_set text, source place)
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 20000 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
BEGIN
    RETURN QUERY
    SELECT found.target,
        _from_edge_units(found.distance, chosen.has_edge_targets OR source.edge IS NOT NULL)
    FROM _scan_at(chosen, source, false, _endless()) AS found
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION one_to_many_at(text, place) IS 'As one_to_many, from a place.';

CREATE OR REPLACE FUNCTION knn_at(target_set text, source place, k bigint DEFAULT 1)
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 20000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _checked_k(k);
BEGIN
    RETURN QUERY
    SELECT found.target,
        _from_edge_units(found.distance, chosen.has_edge_targets OR source.edge IS NOT NULL)
    FROM _nearest_at(chosen, source, wanted) AS found;
END $$;
COMMENT ON FUNCTION knn_at(text, place, bigint) IS 'As knn, from a place.';

CREATE OR REPLACE FUNCTION top_k_range_at(
    target_set text, source place, k bigint, low double precision, high double precision
)
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 20000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    in_edge_units boolean := chosen.has_edge_targets OR source.edge IS NOT NULL;
BEGIN
    PERFORM _check_range(k, low, high);
    RETURN QUERY
    SELECT found.target, _from_edge_units(found.distance, in_edge_units)
    FROM _scan_at(chosen, source, false, _stored_bound(high, true)) AS found
    WHERE _from_edge_units(found.distance, in_edge_units) >= low
        AND _from_edge_units(found.distance, in_edge_units) < high
    ORDER BY found.distance, found.target {bytewise}
    LIMIT k;
END $$;
COMMENT ON FUNCTION top_k_range_at(text, place, bigint, double precision, double precision) IS
    'As top_k_range, from a place.';

CREATE OR REPLACE FUNCTION route_rknn_at(target_set text, route place[], k bigint DEFAULT 1)
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 200000 ROWS 100 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _reverse_k(chosen, k);
    in_edge_units boolean := chosen.has_edge_targets
        OR EXISTS (SELECT FROM unnest(route) WHERE edge IS NOT NULL);
BEGIN
    RETURN QUERY
    SELECT found.target {bytewise}, _from_edge_units(min(found.distance), in_edge_units)
    FROM (SELECT DISTINCT * FROM unnest(route) AS stop WHERE NOT stop IS NULL) AS stop,
        _reverse_nearest_at(chosen, ROW(stop.*)::place, wanted) AS found
    GROUP BY 1
    ORDER BY min(found.distance), 1;
END $$;
COMMENT ON FUNCTION route_rknn_at(text, place[], bigint) IS 'As route_rknn, over places.';

CREATE OR REPLACE FUNCTION rknn_at(target_set text, source place, k bigint DEFAULT 1)
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 20000 ROWS 10 {settings} AS $$
BEGIN
    RETURN QUERY SELECT * FROM route_rknn_at(target_set, ARRAY[source], k);
END $$;
COMMENT ON FUNCTION rknn_at(text, place, bigint) IS 'As rknn, to a place.';

CREATE OR REPLACE FUNCTION rkfn_at(target_set text, source place, k bigint DEFAULT 1)
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 20000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _farthest_k(chosen, k);
BEGIN
    RETURN QUERY
    SELECT found.target,
        _from_edge_units(found.distance, chosen.has_edge_targets OR source.edge IS NOT NULL)
    FROM _scan_at(chosen, source, true, _endless()) AS found
    FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target {bytewise} = found.target
    WHERE coalesce(found.distance >= kth.distance * _to_edge_units(chosen), false)
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION rkfn_at(text, place, bigint) IS 'As rkfn, to a place.';

CREATE OR REPLACE FUNCTION bichromatic_rknn_at(
    target_set text, rivals text, source place, k bigint DEFAULT 1
)
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 200000 ROWS 100 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    others prepared_set := _find_rivals(chosen, rivals);
BEGIN
    RETURN QUERY
    SELECT found.target,
        _from_edge_units(found.distance, chosen.has_edge_targets OR source.edge IS NOT NULL)
    FROM _bichromatic(chosen, others, source, _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION bichromatic_rknn_at(text, text, place, bigint) IS
    'As bichromatic_rknn, to a place.';
