-- Reverse kNN against another set. A target is in the answer unless k rivals are nearer to it than
-- the source is. Most are ruled out in bulk, and the rest are checked one by one.

CREATE OR REPLACE FUNCTION _kth_rival(set_id integer, wanted integer, k integer)
RETURNS TABLE (distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT dists[k] FROM knn_lists WHERE hub = wanted AND target_set = set_id
$$;
COMMENT ON FUNCTION _kth_rival(integer, integer, integer) IS
    'Internal: the distance from a hub to its k-th nearest target in a set.';

CREATE OR REPLACE FUNCTION _count_nearer(
    rivals prepared_set, nearest bytea, vertex {id}, k integer, high bigint
)
RETURNS TABLE (rival_count bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT count(DISTINCT rival.obj)
    FROM (
            SELECT hubs, dists FROM forwcold WHERE v = vertex {bytewise} AND NOT rivals.inbound
            UNION ALL
            SELECT hubs, dists FROM backcold WHERE v = vertex {bytewise} AND rivals.inbound
        ) AS label,
        LATERAL (SELECT unnest(label.hubs), unnest(label.dists)) AS entry (hub, dist),
        LATERAL (
            SELECT unnest(objs[:least(k, width_bucket(high - entry.dist * rivals.unit, dists))])
            FROM knn_lists WHERE hub = entry.hub AND target_set = rivals.id
        ) AS rival (obj)
    WHERE high >= entry.dist * rivals.unit
        + CASE WHEN entry.hub < length(nearest) THEN get_byte(nearest, entry.hub) ELSE 0 END
$$;
COMMENT ON FUNCTION _count_nearer(prepared_set, bytea, {id}, integer, bigint) IS
    'Internal: how many targets are at most high from a vertex, or a number from k upwards. '
    'nearest is their set''s column in knn_bounds, if it has one.';

CREATE OR REPLACE FUNCTION _bichromatic(
    chosen prepared_set, rivals prepared_set, spot place, k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 100 AS $$
DECLARE
    nearest bytea := (SELECT bounds.nearest FROM knn_bounds AS bounds WHERE target_set = rivals.id);
BEGIN
    RETURN QUERY
    -- If k rivals are nearer to a hub than the source is, they are nearer to every target whose way
    -- leads over that hub. Only the targets of the other hubs are candidates.
    WITH open_hubs AS (
        SELECT access.distance, kept.hubs, kept.dists
        FROM _access_vertices(spot, NOT chosen.inbound) AS access,
        _label(access.vertex, NOT chosen.inbound) AS label, LATERAL (
            SELECT array_agg(entry.hub) AS hubs, array_agg(entry.dist) AS dists
            FROM unnest(label.hubs, label.dists) AS entry (hub, dist)
            WHERE entry.dist * rivals.unit
                <= coalesce((SELECT * FROM _kth_rival(rivals.id, entry.hub, k)), _endless())
        ) AS kept
    ),
    candidate AS MATERIALIZED (
        SELECT way.target {bytewise}, min(way.distance) AS distance
        FROM (
            SELECT found.target,
                found.distance * _to_edge_units(chosen) + open_hubs.distance AS distance
            FROM open_hubs,
                _scan(chosen, true, open_hubs.hubs, open_hubs.dists, _endless()) AS found
            UNION ALL
            SELECT * FROM _on_same_edge(chosen.id, spot, NOT chosen.inbound)
        ) AS way
        GROUP BY 1
    ),
    -- With layers, one cheap scan gives every target's shortest way to k rivals over a top hub.
    crowded AS (
        SELECT found.target {bytewise}, found.distance * _edge_unit() AS distance
        FROM (
            SELECT array_agg(hub) AS hubs, array_agg(kth.distance) AS dists
            FROM generate_series(0, {bounding_hubs} - 1) AS hub,
                LATERAL (SELECT * FROM _kth_rival(rivals.id, hub, k) OFFSET 0) AS kth
            WHERE chosen.layered AND NOT rivals.has_edge_targets AND kth.distance IS NOT NULL
        ) AS top, _scan_layers(chosen.id, _kind(true), top.hubs, top.dists, _endless()) AS found
    ),
    remaining AS MATERIALIZED (
        SELECT candidate.target, candidate.distance
        FROM candidate FULL JOIN crowded ON crowded.target = candidate.target
        WHERE coalesce(crowded.distance >= candidate.distance, candidate.target IS NOT NULL)
    )
    SELECT remaining.* FROM remaining, LATERAL (
        SELECT vertex, edge, fraction FROM targets
        WHERE id = remaining.target AND target_set = chosen.id
        OFFSET 0
    ) AS own
    WHERE k > CASE
        WHEN remaining.distance = 0 THEN 0
        WHEN own.edge IS NULL THEN (
            SELECT * FROM _count_nearer(
                rivals, nearest, own.vertex, k, (remaining.distance - 1) / _to_edge_units(rivals)
            )
        )
        ELSE (
            SELECT count(*) FROM _nearest_at(rivals, on_edge(own.edge, own.fraction), k) AS rival
            WHERE rival.distance < remaining.distance
        )
    END;
END $$;
COMMENT ON FUNCTION _bichromatic(prepared_set, prepared_set, place, integer) IS
    'Internal: bichromatic_rknn_at, in no order.';
