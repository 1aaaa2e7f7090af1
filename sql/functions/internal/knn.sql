-- The k targets nearest to a label, from the kmax + 1 nearest of each hub. Any one hub with k
-- targets bounds the answer, and that rules out most other hubs.

CREATE OR REPLACE FUNCTION _scan_knn_lists(
    set_id integer, hubs integer[], leads bigint[], unit bigint, k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH met AS MATERIALIZED (
        SELECT leads[width_bucket(hub, hubs)] * unit AS lead, dists, objs
        FROM knn_lists
        WHERE hub = ANY (hubs) AND target_set = set_id
    )
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead, unnest(objs[:k]) AS obj, unnest(dists[:k]) AS dist
        FROM met
        WHERE lead + dists[1] <= (SELECT coalesce(min(lead + dists[k]), _endless()) FROM met)
    ) AS entry
    GROUP BY obj
    ORDER BY 2, 1
    LIMIT k
$$;
COMMENT ON FUNCTION _scan_knn_lists(integer, integer[], bigint[], bigint, integer) IS
    'Internal: the k targets nearest to a label, in order, for k up to kmax + 1.';

CREATE OR REPLACE FUNCTION _scan_knn_bounds(
    set_id integer, hubs integer[], leads bigint[], k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead, unnest(objs[:k]) AS obj, unnest(dists[:k]) AS dist
        FROM (
            SELECT leads[width_bucket(hub, hubs)] AS lead, dists, objs
            FROM knn_lists
            WHERE target_set = set_id AND hub = ANY ((
                SELECT ARRAY(
                    SELECT hub
                    FROM (SELECT unnest(hubs) AS hub, unnest(leads) AS lead) AS entry
                    WHERE lead + CASE WHEN hub < {bounded_hubs} THEN get_byte(nearest, hub) ELSE 0 END <= (
                        SELECT coalesce(
                            min(lead + nullif(get_byte(kth, hub * {bounding_k} + k - 1), {no_bound})), _endless()
                        )
                        FROM (
                            SELECT unnest(hubs[:width_bucket({bounding_hubs} - 1, hubs)]) AS hub,
                                unnest(leads[:width_bucket({bounding_hubs} - 1, hubs)]) AS lead
                        ) AS top
                    )
                )
                FROM knn_bounds WHERE target_set = set_id
            )::integer[])
            OFFSET 0
        ) AS met
    ) AS entry
    GROUP BY obj
    ORDER BY 2, 1
    LIMIT k
$$;
COMMENT ON FUNCTION _scan_knn_bounds(integer, integer[], bigint[], integer) IS
    'Internal: as _scan_knn_lists, but it rules hubs out before it fetches their rows.';

CREATE OR REPLACE FUNCTION _bounds_pay(layered boolean, hubs integer[], k integer) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN layered AND cardinality(hubs) > 64 AND k <= {bounding_k};
COMMENT ON FUNCTION _bounds_pay(boolean, integer[], integer) IS
    'Internal: whether _scan_knn_bounds applies, and the label is long enough to gain by it.';

CREATE OR REPLACE FUNCTION _nearest(chosen prepared_set, hubs integer[], leads bigint[], k integer)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
BEGIN
    IF k <= chosen.kmax + 1 AND _bounds_pay(chosen.layered, hubs, k) THEN
        RETURN QUERY SELECT * FROM _scan_knn_bounds(chosen.id, hubs, leads, k);
    ELSIF k <= chosen.kmax + 1 THEN
        RETURN QUERY SELECT * FROM _scan_knn_lists(chosen.id, hubs, leads, chosen.unit, k);
    ELSIF chosen.layered THEN
        RETURN QUERY
        SELECT * FROM _first_in_layers(chosen.id, hubs, leads, k, 0, _endless()) AS found
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    ELSE
        RETURN QUERY
        SELECT * FROM _scan_lists(chosen.id, 'i', hubs, leads, chosen.unit, NULL) AS found
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
    END IF;
END $$;
COMMENT ON FUNCTION _nearest(prepared_set, integer[], bigint[], integer) IS
    'Internal: the k targets nearest to a label, in order.';

CREATE OR REPLACE FUNCTION _refresh_knn_bounds(set_id integer, stale integer[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    bounds record;
    stale_hub integer;
    list bigint[];
BEGIN
    INSERT INTO knn_bounds
    VALUES (set_id, decode(repeat('ff', {bounded_hubs}), 'hex'), decode(repeat('ff', {bounding_hubs} * {bounding_k}), 'hex'))
    ON CONFLICT DO NOTHING;
    SELECT nearest, kth INTO bounds FROM knn_bounds WHERE target_set = set_id;
    FOREACH stale_hub IN ARRAY stale[:width_bucket({bounded_hubs} - 1, stale)] LOOP
        list := (SELECT dists FROM knn_lists WHERE hub = stale_hub AND target_set = set_id);
        bounds.nearest := set_byte(bounds.nearest, stale_hub, least(list[1], {no_bound})::integer);
        CONTINUE WHEN stale_hub > {bounding_hubs} - 1;
        FOR k IN 1 .. {bounding_k} LOOP
            bounds.kth := set_byte(bounds.kth, stale_hub * {bounding_k} + k - 1, least(list[k], {no_bound})::int);
        END LOOP;
    END LOOP;
    UPDATE knn_bounds SET nearest = bounds.nearest, kth = bounds.kth WHERE target_set = set_id;
END $$;
COMMENT ON FUNCTION _refresh_knn_bounds(integer, integer[]) IS
    'Internal: derive knn_bounds from knn_lists, at some ascending hubs.';

CREATE OR REPLACE FUNCTION _refresh_knn_lists(chosen prepared_set, ids {id}[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    room integer := chosen.kmax + 1;
    stale integer[] := ARRAY(
        SELECT hub
        FROM _entries(chosen, ids, 'i') AS entry
        GROUP BY hub
        HAVING min(dist) <= coalesce((
            SELECT dists[room] FROM knn_lists WHERE hub = entry.hub AND target_set = chosen.id
        ), _endless())
        ORDER BY hub
    );
BEGIN
    DELETE FROM knn_lists WHERE hub = ANY (stale) AND target_set = chosen.id;
    DELETE FROM knncold WHERE hub = ANY (stale) AND target_set = chosen.id;
    WITH listed AS (
        INSERT INTO knn_lists
        SELECT chosen.id, stale_hub, list.dists, list.objs
        FROM unnest(stale) AS stale_hub, LATERAL (
            SELECT array_agg(dist) AS dists, array_agg(obj) AS objs
            FROM (
                SELECT dist, unnest(objs[:room]) AS obj
                FROM (
                    SELECT dist, objs FROM objcold
                    WHERE hub = stale_hub AND target_set = chosen.id
                    ORDER BY dist
                    LIMIT room
                ) AS nearest_rows
                LIMIT room
            ) AS entry
        ) AS list
        WHERE list.objs IS NOT NULL
        RETURNING *
    )
    INSERT INTO knncold
    SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj)
    FROM listed, unnest(dists[:chosen.kmax], objs[:chosen.kmax]) AS entry (dist, obj)
    GROUP BY hub, dist;
    PERFORM _refresh_knn_bounds(chosen.id, stale) WHERE chosen.layered;
END $$;
COMMENT ON FUNCTION _refresh_knn_lists(prepared_set, {id}[]) IS
    'Internal: derive the kNN tables from objcold, at the hubs where targets came or went.';
