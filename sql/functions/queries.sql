-- The queries from a vertex. Each finds its target set first: the lock that this takes keeps a
-- replacement from swapping any table until the transaction ends.

CREATE OR REPLACE FUNCTION one_to_many(target_set text, source {id})
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    label record := _label(source, false);
BEGIN
    RETURN QUERY
    SELECT found.target, {show}(found.distance, chosen.fine)
    FROM _scan(chosen, false, label.hubs, label.dists, _endless()) AS found
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION one_to_many(text, {id}) IS
    'Every target that source reaches, by distance and then by id.';

CREATE OR REPLACE FUNCTION knn(target_set text, source {id}, k integer DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
BEGIN
    RETURN QUERY
    SELECT found.target, {show}(found.distance, chosen.fine)
    FROM _nearest(chosen, source, _checked_k(k)) AS found;
END $$;
COMMENT ON FUNCTION knn(text, {id}, integer) IS
    'The k targets nearest to source. Any k works; up to the set''s kmax is fastest.';

CREATE OR REPLACE FUNCTION top_k_range(
    target_set text, source {id}, k integer, low double precision, high double precision
)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    wanted integer := _checked_k(k);
    bound bigint := _at_most(_checked_high(low, high), chosen.fine);
    label record := _label(source, false);
BEGIN
    RETURN QUERY
    SELECT found.target, {show}(found.distance, chosen.fine)
    FROM _scan(chosen, false, label.hubs, label.dists, bound) AS found
    WHERE {show}(found.distance, chosen.fine) >= low AND {show}(found.distance, chosen.fine) < high
    ORDER BY found.distance, found.target {bytewise}
    LIMIT wanted;
END $$;
COMMENT ON FUNCTION top_k_range(text, {id}, integer, double precision, double precision) IS
    'The k targets nearest to source among those with low <= distance < high.';

CREATE OR REPLACE FUNCTION rknn(target_set text, source {id}, k integer DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
BEGIN
    RETURN QUERY
    SELECT found.target, {show}(found.distance, chosen.fine)
    FROM _reverse_nearest(chosen, source, _reverse_k(chosen, k)) AS found
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION rknn(text, {id}, integer) IS
    'The targets from which source is no farther than their k-th nearest other target.';

CREATE OR REPLACE FUNCTION rkfn(target_set text, source {id}, k integer DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    wanted integer := _farthest_k(chosen, k);
    label record := _label(source, true);
BEGIN
    -- The FULL JOIN can only be hashed or merged: no statistics can turn it into a nested loop.
    RETURN QUERY
    SELECT found.target, {show}(found.distance, chosen.fine)
    FROM _scan(chosen, true, label.hubs, label.dists, _endless()) AS found
    FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target {bytewise} = found.target
    WHERE coalesce(found.distance >= kth.distance, false)
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION rkfn(text, {id}, integer) IS
    'The targets from which source is no nearer than their k-th farthest other target.';

CREATE OR REPLACE FUNCTION route_rknn(target_set text, route {id}[], k integer DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 ROWS 100 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    wanted integer := _reverse_k(chosen, k);
BEGIN
    RETURN QUERY
    SELECT found.target {bytewise}, {show}(min(found.distance), chosen.fine)
    FROM unnest(_distinct(route)) AS stop, _reverse_nearest(chosen, stop, wanted) AS found
    GROUP BY 1
    ORDER BY min(found.distance), 1;
END $$;
COMMENT ON FUNCTION route_rknn(text, {id}[], integer) IS
    'The union of rknn over the vertices of a route, with each target''s distance to the route.';

CREATE OR REPLACE FUNCTION bichromatic_rknn(
    target_set text, rivals text, source {id}, k integer DEFAULT 1
)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 ROWS 100 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    others prepared_set := _find_set(rivals, false);
BEGIN
    RETURN QUERY
    SELECT found.target, {show}(found.distance / (_edge_unit() / chosen.unit), chosen.fine)
    FROM _bichromatic(chosen, others, at_vertex(source), _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION bichromatic_rknn(text, text, {id}, integer) IS
    'The targets from which source is no farther than their k-th nearest target in rivals.';
