-- The queries from a vertex.
--
-- On short labels, a call of another PL/pgSQL function or one more statement costs a tenth of the
-- whole time. So the common cases run two statements, and call only functions that are inlined.

CREATE OR REPLACE FUNCTION one_to_many(target_set text, source {id})
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 {settings}
SET enable_sort = off AS $$
DECLARE
    asked record;
BEGIN
    {include find_set_and_label labels=`forwcold` other_labels=`backcold`}
    IF asked.layered THEN
        -- Distances are few, and sorting the ids of each apart is much quicker than sorting rows.
        RETURN QUERY
        SELECT member.id, {unscale}(layer.distance, false)
        FROM (
            SELECT found.distance, array_agg(found.target) AS targets
            FROM _scan_layers(asked.id, {inward}, asked.hubs, asked.dists, _endless()) AS found
            GROUP BY 1
            ORDER BY 1
            OFFSET 0  -- or else the condition below works each distance out again
        ) AS layer, LATERAL (SELECT unnest(layer.targets) {bytewise} AS id ORDER BY 1) AS member
        WHERE layer.distance >= 0;
    ELSIF asked.moving THEN
        RETURN QUERY
        SELECT found.target, {unscale}(found.distance, asked.has_edge_targets)
        FROM _scan_moving(asked.id, asked.hubs, asked.dists, asked.unit, _endless(), NULL) AS found
        ORDER BY found.distance, found.target {bytewise};
    ELSE
        RETURN QUERY
        SELECT found.target, {unscale}(found.distance, asked.has_edge_targets)
        FROM _scan_lists(asked.id, {inward}, asked.hubs, asked.dists, asked.unit, NULL) AS found
        ORDER BY found.distance, found.target {bytewise};
    END IF;
END $$;
COMMENT ON FUNCTION one_to_many(text, {id}) IS
    'Every target that source reaches, by distance and then by id.';

CREATE OR REPLACE FUNCTION knn(target_set text, source {id}, k bigint DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings} AS $$
DECLARE
    chosen record;
BEGIN
    SELECT id, kmax, has_edge_targets, layered, unit, precompute, inbound, moving INTO chosen
    FROM target_sets WHERE name = target_set COLLATE "C";
    IF NOT FOUND OR {whole} AND chosen.has_edge_targets OR k NOT BETWEEN 1 AND chosen.kmax
        OR chosen.moving
    THEN
        RETURN QUERY  -- or raise the error
        SELECT found.target, {unscale}(found.distance, known.has_edge_targets)
        FROM _find_set(target_set, {whole}) AS known, _label(source, known.inbound) AS label,
            _nearest(known, label.hubs, label.dists, _checked_k(k)) AS found;
    ELSIF chosen.precompute THEN
        RETURN QUERY
        SELECT unnest(objs[:k]), {unscale}(unnest(dists[:k]), chosen.has_edge_targets)
        FROM nearest_targets AS stored
        WHERE stored.v = source {bytewise} AND stored.target_set = chosen.id;
    ELSIF chosen.inbound THEN
        {include k_nearest set=`chosen` label=`_backward_label(source)` condition=`true`
            columns=`found.target, {unscale}(found.distance, chosen.has_edge_targets)`}
    ELSE
        {include k_nearest set=`chosen` label=`_forward_label(source)` condition=`true`
            columns=`found.target, {unscale}(found.distance, chosen.has_edge_targets)`}
    END IF;
    IF NOT FOUND THEN
        PERFORM _label(source, false);  -- No row may also mean that there is no such vertex.
    END IF;
END $$;
COMMENT ON FUNCTION knn(text, {id}, bigint) IS
    'The k targets nearest to source. Any k works; up to the set''s kmax is fastest.';

CREATE OR REPLACE FUNCTION top_k_range(
    target_set text, source {id}, k bigint, low double precision, high double precision
)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings}
SET enable_sort = off AS $$
DECLARE
    asked record;
    bound bigint;
BEGIN
    {include find_set_and_label labels=`forwcold` other_labels=`backcold`}
    IF k < 1 OR low > high OR high = 'NaN' THEN
        PERFORM _check_range(k, low, high);  -- raises the error
    END IF;
    bound := _stored_bound(high, asked.has_edge_targets);

    IF low <= 0 AND k <= asked.kmax THEN
        {include k_nearest set=`asked` label=`(SELECT asked.hubs, asked.dists)`
            columns=`found.target, {unscale}(found.distance, asked.has_edge_targets)`
            condition=`{unscale}(found.distance, asked.has_edge_targets) < high`}
    ELSIF asked.layered THEN
        RETURN QUERY
        SELECT found.target, {unscale}(found.distance, false)
        FROM _first_in_layers(
            asked.id, asked.hubs, asked.dists, least(k, {largest_k})::integer, low, bound
        ) AS found
        WHERE {unscale}(found.distance, false) < high
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    ELSIF asked.moving THEN
        RETURN QUERY
        SELECT found.target, unscaled
        FROM _scan_moving(asked.id, asked.hubs, asked.dists, asked.unit, bound, NULL) AS found,
            LATERAL (SELECT {unscale}(found.distance, asked.has_edge_targets)) AS _ (unscaled)
        WHERE unscaled >= low AND unscaled < high
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    ELSE
        RETURN QUERY
        SELECT found.target, unscaled
        FROM _scan_lists(asked.id, {inward}, asked.hubs, asked.dists, asked.unit, bound) AS found,
            LATERAL (SELECT {unscale}(found.distance, asked.has_edge_targets)) AS _ (unscaled)
        WHERE unscaled >= low AND unscaled < high
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    END IF;
END $$;
COMMENT ON FUNCTION top_k_range(text, {id}, bigint, double precision, double precision) IS
    'The k targets nearest to source among those with low <= distance < high.';

CREATE OR REPLACE FUNCTION rknn(target_set text, source {id}, k bigint DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings}
SET enable_sort = off AS $$
DECLARE
    asked record;
BEGIN
    {include find_set_and_label labels=`backcold` other_labels=`forwcold`}
    IF k NOT BETWEEN 1 AND asked.kmax OR asked.moving THEN
        PERFORM _reverse_k(_find_set(target_set, false), k);  -- raises the error
    END IF;
    RETURN QUERY
    SELECT found.target, {unscale}(found.distance, asked.has_edge_targets)
    FROM _reverse_nearest(asked.id, asked.hubs, asked.dists, asked.unit, asked.kmax, k::integer)
        AS found
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION rknn(text, {id}, bigint) IS
    'The targets from which source is no farther than their k-th nearest other target.';

CREATE OR REPLACE FUNCTION rkfn(target_set text, source {id}, k bigint DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 {settings}
SET enable_sort = off AS $$
DECLARE
    asked record;
BEGIN
    {include find_set_and_label labels=`backcold` other_labels=`forwcold`}
    IF k NOT BETWEEN 1 AND asked.kmax OR NOT asked.farthest THEN
        PERFORM _farthest_k(_find_set(target_set, false), k);  -- raises the error
    END IF;
    -- A FULL JOIN can only be hashed or merged: no statistics can turn it into a nested loop.
    IF asked.layered THEN
        RETURN QUERY
        SELECT found.target, {unscale}(found.distance, false)
        FROM _scan_layers(asked.id, _kind(true), asked.hubs, asked.dists, _endless()) AS found
        FULL JOIN _kth_farthest(asked.id, k::integer) AS kth
            ON kth.target {bytewise} = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target {bytewise};
    ELSE
        RETURN QUERY
        SELECT found.target, {unscale}(found.distance, asked.has_edge_targets)
        FROM _scan_lists(asked.id, _kind(true), asked.hubs, asked.dists, asked.unit, NULL) AS found
        FULL JOIN _kth_farthest(asked.id, k::integer) AS kth
            ON kth.target {bytewise} = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target {bytewise};
    END IF;
END $$;
COMMENT ON FUNCTION rkfn(text, {id}, bigint) IS
    'The targets from which source is no nearer than their k-th farthest other target.';

CREATE OR REPLACE FUNCTION route_rknn(target_set text, route {id}[], k bigint DEFAULT 1)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 ROWS 100 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    wanted integer := _reverse_k(chosen, k);
BEGIN
    RETURN QUERY
    SELECT found.target {bytewise}, {unscale}(min(found.distance), chosen.has_edge_targets)
    FROM unnest(_distinct(route)) AS stop, _label(stop, NOT chosen.inbound) AS label,
        _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, wanted)
            AS found
    GROUP BY 1
    ORDER BY min(found.distance), 1;
END $$;
COMMENT ON FUNCTION route_rknn(text, {id}[], bigint) IS
    'The union of rknn over the vertices of a route, with each target''s distance to the route.';

CREATE OR REPLACE FUNCTION bichromatic_rknn(
    target_set text, rivals text, source {id}, k bigint DEFAULT 1
)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 ROWS 100 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
    others prepared_set := _find_rivals(chosen, rivals);
BEGIN
    RETURN QUERY
    SELECT found.target, {unscale}(found.distance / _to_edge_units(chosen), chosen.has_edge_targets)
    FROM _bichromatic(chosen, others, at_vertex(source), _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION bichromatic_rknn(text, text, {id}, bigint) IS
    'The targets from which source is no farther than their k-th nearest target in rivals.';
