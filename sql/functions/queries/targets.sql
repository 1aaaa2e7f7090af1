-- The queries from a vertex. Each finds its target set first: the lock that this takes keeps a
-- replacement from swapping any table until the transaction ends.
--
-- The common cases name their scan here. _scan and _nearest cost a further call and store each row
-- twice, which shows in the quickest queries.

CREATE OR REPLACE FUNCTION one_to_many(target_set text, source {id})
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    label record := _label(source, false);
BEGIN
    IF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, {show}(found.distance, false)
        FROM _scan_layers(chosen.id, 'i', label.hubs, label.dists, _endless()) AS found
        ORDER BY found.distance, found.target {bytewise};
    ELSE
        RETURN QUERY
        SELECT found.target, {show}(found.distance, chosen.fine)
        FROM _scan_lists(chosen.id, 'i', label.hubs, label.dists, chosen.unit, NULL) AS found
        ORDER BY found.distance, found.target {bytewise};
    END IF;
END $$;
COMMENT ON FUNCTION one_to_many(text, {id}) IS
    'Every target that source reaches, by distance and then by id.';

CREATE OR REPLACE FUNCTION knn(target_set text, source {id}, k integer DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    label record := _label(source, false);
BEGIN
    IF k BETWEEN 1 AND chosen.kmax AND NOT _bounds_pay(chosen.layered, label.hubs, k) THEN
        RETURN QUERY
        SELECT found.target, {show}(found.distance, chosen.fine)
        FROM _scan_knn_lists(chosen.id, label.hubs, label.dists, chosen.unit, k) AS found;
    ELSE
        RETURN QUERY
        SELECT found.target, {show}(found.distance, chosen.fine)
        FROM _nearest(chosen, label.hubs, label.dists, _checked_k(k)) AS found;
    END IF;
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
    bound bigint := _range_bound(k, low, high, chosen.fine);
    label record := _label(source, false);
BEGIN
    IF low <= 0 AND k <= chosen.kmax THEN
        RETURN QUERY
        SELECT found.target, {show}(found.distance, chosen.fine)
        FROM _nearest(chosen, label.hubs, label.dists, k) AS found
        WHERE {show}(found.distance, chosen.fine) < high;
    ELSIF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, {show}(found.distance, false)
        FROM _first_in_layers(chosen.id, label.hubs, label.dists, k, low, bound) AS found
        WHERE {show}(found.distance, false) < high
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    ELSE
        RETURN QUERY
        SELECT found.target, shown
        FROM _scan_lists(chosen.id, 'i', label.hubs, label.dists, chosen.unit, bound) AS found,
            LATERAL (SELECT {show}(found.distance, chosen.fine)) AS distance (shown)
        WHERE shown >= low AND shown < high
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    END IF;
END $$;
COMMENT ON FUNCTION top_k_range(text, {id}, integer, double precision, double precision) IS
    'The k targets nearest to source among those with low <= distance < high.';

CREATE OR REPLACE FUNCTION rknn(target_set text, source {id}, k integer DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    wanted integer := _reverse_k(chosen, k);
    label record := _label(source, true);
BEGIN
    RETURN QUERY
    SELECT found.target, {show}(found.distance, chosen.fine)
    FROM _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, wanted)
        AS found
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
    -- A FULL JOIN can only be hashed or merged: no statistics can turn it into a nested loop.
    IF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, {show}(found.distance, false)
        FROM _scan_layers(chosen.id, _kind(true), label.hubs, label.dists, _endless()) AS found
        FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target {bytewise} = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target {bytewise};
    ELSE
        RETURN QUERY
        SELECT found.target, {show}(found.distance, chosen.fine)
        FROM _scan_lists(chosen.id, _kind(true), label.hubs, label.dists, chosen.unit, NULL)
            AS found
        FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target {bytewise} = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target {bytewise};
    END IF;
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
    FROM unnest(_distinct(route)) AS stop, _label(stop, true) AS label,
        _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, wanted)
            AS found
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
    SELECT found.target, {show}(found.distance / _to_fine(chosen), chosen.fine)
    FROM _bichromatic(chosen, others, at_vertex(source), _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION bichromatic_rknn(text, text, {id}, integer) IS
    'The targets from which source is no farther than their k-th nearest target in rivals.';
