-- The k targets nearest to a label, from the kmax + 1 nearest of each hub. Any one hub with k
-- targets bounds the answer, and that rules out most other hubs.

CREATE OR REPLACE FUNCTION _scan_knn_lists(
    set_id integer, hubs integer[], hub_dists bigint[], unit bigint, k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH met AS MATERIALIZED (
        SELECT hub_dists[width_bucket(hub, hubs)] * unit AS hub_dist, dists, objs
        FROM knn_lists
        WHERE hub = ANY (hubs) AND target_set = set_id
    )
    SELECT obj, min(hub_dist + dist)
    FROM (
        SELECT hub_dist, unnest(objs[:k]) AS obj, unnest(dists[:k]) AS dist
        FROM met
        WHERE hub_dist + dists[1]
            <= (SELECT coalesce(min(hub_dist + dists[k]), _endless()) FROM met)
    ) AS entry
    GROUP BY obj
    ORDER BY 2, 1
    LIMIT k
$$;
COMMENT ON FUNCTION _scan_knn_lists(integer, integer[], bigint[], bigint, integer) IS
    'Internal: the k targets nearest to a label, in order, for k up to kmax + 1.';

CREATE OR REPLACE FUNCTION _scan_knn_bounds(
    set_id integer, hubs integer[], hub_dists bigint[], k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT entry.obj, min(entry.distance)
    FROM (
        -- The summary names the top hub whose k targets are likely the nearest. Its k-th bounds the
        -- answer by distance, and by id among the many targets at that distance.
        SELECT nearest, list.objs[k] AS last,
            coalesce(hub_dists[width_bucket(best, hubs)] + list.dists[k], _endless()) AS bound
        FROM (
            SELECT nearest, (
                SELECT (min(
                    (hub_dist + get_byte(kth, hub * {bounding_k} + least(k, {bounding_k}) - 1))
                    * {bounding_hubs} + hub
                ) % {bounding_hubs})::integer
                FROM (
                    SELECT unnest(hubs[:width_bucket({bounding_hubs} - 1, hubs)]) AS hub,
                        unnest(hub_dists[:width_bucket({bounding_hubs} - 1, hubs)]) AS hub_dist
                ) AS top
            ) AS best
            FROM knn_bounds WHERE target_set = set_id
            OFFSET 0  -- so that each of these is worked out once
        ) AS summary
        LEFT JOIN LATERAL (
            SELECT dists, objs FROM knn_lists WHERE hub = best AND target_set = set_id OFFSET 0
        ) AS list ON true
        OFFSET 0
    ) AS cut, LATERAL (
        SELECT unnest(objs[:near_enough]) AS obj, hub_dist + unnest(dists[:near_enough]) AS distance
        FROM (
            SELECT hub_dists[width_bucket(hub, hubs)] AS hub_dist, dists, objs, least(
                k, width_bucket(bound - hub_dists[width_bucket(hub, hubs)], dists)
            ) AS near_enough
            FROM knn_lists
            WHERE target_set = set_id AND hub = ANY (ARRAY(
                SELECT hub
                FROM (SELECT unnest(hubs) AS hub, unnest(hub_dists) AS hub_dist) AS own
                WHERE hub_dist <= bound
                    AND (hub >= {bounded_hubs} OR hub_dist + get_byte(nearest, hub) <= bound)
            )) AND (objs[1] <= last OR hub_dists[width_bucket(hub, hubs)] + dists[1] < bound)
            OFFSET 0
        ) AS met
    ) AS entry
    WHERE entry.distance < bound OR entry.obj <= last
    GROUP BY entry.obj
    ORDER BY 2, 1
    LIMIT k
$$;
COMMENT ON FUNCTION _scan_knn_bounds(integer, integer[], bigint[], integer) IS
    'Internal: as _scan_knn_lists, but it rules hubs out before it fetches their rows. That '
    'pays for long labels.';

CREATE OR REPLACE FUNCTION _hubs_by_distance(hubs integer[], hub_dists bigint[])
RETURNS TABLE (hub integer, dist bigint)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT unnest(hubs), unnest(hub_dists) ORDER BY 2
$$;
COMMENT ON FUNCTION _hubs_by_distance(integer[], bigint[]) IS
    'Internal: the entries of a label, nearest first.';

-- The bound comes from the nearest few hubs that have k targets.
CREATE OR REPLACE FUNCTION _scan_nearest(
    set_id integer, layered boolean, moving boolean, unit bigint, hubs integer[],
    hub_dists bigint[], k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    bound bigint;
BEGIN
    IF layered THEN
        RETURN QUERY
        SELECT * FROM _first_in_layers(set_id, hubs, hub_dists, k, 0, _endless()) AS found
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    ELSIF moving THEN
        SELECT coalesce(min(way) / (_edge_unit() / unit), _endless()) INTO bound
        FROM (
            SELECT own.dist * _edge_unit() + kth.distance AS way
            FROM _hubs_by_distance(hubs, hub_dists) AS own, _kth_moving(set_id, own.hub, k) AS kth
            LIMIT 3
        ) AS first;
        RETURN QUERY
        SELECT * FROM _scan_moving(set_id, hubs, hub_dists, unit, bound, k) AS found
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    ELSE
        SELECT min(way) INTO bound
        FROM (
            SELECT own.dist * unit + list.kth AS way
            FROM _hubs_by_distance(hubs, hub_dists) AS own, LATERAL (
                SELECT min(dists[k]) AS kth FROM hub_lists
                WHERE hub = own.hub AND target_set = set_id AND kind = {inward}
            ) AS list
            WHERE k <= {block_size} AND list.kth IS NOT NULL
            LIMIT 3
        ) AS first;
        RETURN QUERY
        SELECT * FROM _scan_lists(set_id, {inward}, hubs, hub_dists, unit, bound) AS found
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    END IF;
END $$;
COMMENT ON FUNCTION _scan_nearest(integer, boolean, boolean, bigint, integer[], bigint[], integer) IS
    'Internal: the k targets nearest to a label, in order, for any k and any kind of set.';

CREATE OR REPLACE FUNCTION _nearest(
    chosen prepared_set, hubs integer[], hub_dists bigint[], k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
BEGIN
    {include k_nearest set=`chosen` label=`(SELECT hubs AS hubs, hub_dists AS dists)`
        columns=`found.*` condition=`true`}
END $$;
COMMENT ON FUNCTION _nearest(prepared_set, integer[], bigint[], integer) IS
    'Internal: the k targets nearest to a label, in order.';
