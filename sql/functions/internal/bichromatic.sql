-- Reverse kNN against another set. A target is in the answer unless k rivals are nearer to it than
-- the source is. Scans of the set rule out most targets, and the labels of the rest decide.
--
-- A FULL JOIN can only be hashed or merged: no statistics can turn it into a nested loop.

CREATE OR REPLACE FUNCTION _kth_rivals(set_id integer, hubs integer[], k integer)
RETURNS TABLE (hub integer, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT hub, dists[k] FROM knn_lists
    WHERE hub = ANY (hubs) AND target_set = set_id AND dists[k] IS NOT NULL
$$;
COMMENT ON FUNCTION _kth_rivals(integer, integer[], integer) IS
    'Internal: the distance to the k-th nearest target of a set from each hub that has one.';

CREATE OR REPLACE FUNCTION _hubs_of(rivals prepared_set) RETURNS integer[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN ARRAY(
        SELECT DISTINCT hub FROM _entries(
            rivals, ARRAY(SELECT unnest(objs) FROM blocks WHERE target_set = rivals.id), {inward}
        )
    );
END $$;
COMMENT ON FUNCTION _hubs_of(prepared_set) IS 'Internal: the hubs that lead to a set''s targets.';

CREATE OR REPLACE FUNCTION _contested(
    chosen prepared_set, rivals prepared_set, spot place, k integer, more_hubs integer[],
    OUT ids {id}[], OUT dists bigint[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    unit bigint := _to_edge_units(chosen);
    own_unit bigint := CASE WHEN spot.edge IS NULL THEN 1 ELSE _edge_unit() END;
    own record := _place_label(spot, NOT chosen.inbound, own_unit);
    in_own_units prepared_set := chosen;
BEGIN
    in_own_units.unit := 1;
    WITH kth AS MATERIALIZED (
        SELECT hub, distance * _to_edge_units(rivals) AS distance
        FROM _kth_rivals(rivals.id, own.hubs || more_hubs, k)
    ),
    -- If k rivals are nearer to a hub than the source is, they are nearer to every target whose way
    -- leads over that hub. Only the targets of the other hubs are candidates.
    closed AS MATERIALIZED (
        SELECT * FROM kth
        WHERE own.hubs[width_bucket(hub, own.hubs)] IS DISTINCT FROM hub
            OR own.dists[width_bucket(hub, own.hubs)] * (_edge_unit() / own_unit) > distance
    ),
    open_hubs AS (
        SELECT access.distance, kept.hubs, kept.dists
        FROM _access_vertices(spot, NOT chosen.inbound) AS access,
        _label(access.vertex, NOT chosen.inbound) AS label, LATERAL (
            SELECT array_agg(entry.hub) AS hubs, array_agg(entry.dist) AS dists
            FROM unnest(label.hubs, label.dists) AS entry (hub, dist)
            WHERE entry.hub NOT IN (SELECT hub FROM closed)
        ) AS kept
    ),
    candidate AS MATERIALIZED (
        SELECT way.target {bytewise}, min(way.distance) AS distance
        FROM (
            SELECT found.target, found.distance * unit + open_hubs.distance AS distance
            FROM open_hubs,
                _scan(chosen, true, open_hubs.hubs, open_hubs.dists, _endless()) AS found
            UNION ALL
            SELECT * FROM _on_same_edge(chosen.id, spot, NOT chosen.inbound)
        ) AS way
        GROUP BY 1
    ),
    -- A target has k rivals within its way to a hub plus that hub's way to its k-th. So the closed
    -- hubs make a label for all rivals at once. Rounding up rules out no target wrongly.
    crowded AS (
        SELECT found.target {bytewise}, found.distance * unit AS distance
        FROM (
            SELECT array_agg(hub) AS hubs, array_agg((distance + unit - 1) / unit) AS dists
            FROM (SELECT * FROM closed ORDER BY hub) AS ascending
        ) AS label, _scan(
            in_own_units, true, label.hubs, label.dists,
            (SELECT (coalesce(max(distance), 0) - 1) / unit FROM candidate)
        ) AS found
    )
    SELECT array_agg(candidate.target), array_agg(candidate.distance) INTO ids, dists
    FROM candidate FULL JOIN crowded ON crowded.target = candidate.target
    WHERE coalesce(crowded.distance >= candidate.distance, candidate.target IS NOT NULL);
END $$;
COMMENT ON FUNCTION _contested(prepared_set, prepared_set, place, integer, integer[]) IS
    'Internal: the targets that a place may win from their rivals, or NULL, judged by its own '
    'hubs and some more. The distances are exact for those that it does win.';

CREATE OR REPLACE FUNCTION _bichromatic(
    chosen prepared_set, rivals prepared_set, spot place, k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 100
SET enable_nestloop = off SET enable_sort = off SET work_mem = '64MB' AS $$
DECLARE
    nearest bytea := (SELECT bounds.nearest FROM knn_bounds AS bounds WHERE target_set = rivals.id);
    -- For k = 1, a scan by all the rivals' hubs finds each nearest rival, unless it is rounded or
    -- on the target's own edge. With few rivals, that is less work than the labels of the rest.
    by_all_hubs boolean := k = 1 AND rivals.unit <= chosen.unit
        AND rivals.size <= CASE WHEN chosen.layered THEN 64 ELSE 8 END;
    contested record := _contested(chosen, rivals, spot, k, CASE
        WHEN by_all_hubs THEN _hubs_of(rivals)
        -- With layers, the top hubs cost little, and they are in most labels.
        WHEN chosen.layered THEN ARRAY(SELECT generate_series(0, {bounding_hubs} - 1))
    END);
BEGIN
    IF contested.ids IS NULL OR rivals.size < k OR by_all_hubs AND NOT rivals.has_edge_targets THEN
        RETURN QUERY SELECT unnest(contested.ids), unnest(contested.dists);
        RETURN;
    END IF;

    RETURN QUERY
    WITH candidate AS MATERIALIZED (
        SELECT given.id, given.dist, own.vertex, on_edge(own.edge, own.fraction) AS place
        FROM (
            SELECT unnest(contested.ids) {bytewise} AS id, unnest(contested.dists) AS dist
        ) AS given, LATERAL (
            SELECT vertex, edge, fraction FROM targets
            WHERE id = given.id AND target_set = chosen.id
            OFFSET 0
        ) AS own
    ),
    -- How far from each of a candidate's hubs a rival may be, in the rivals' units, to be nearer.
    reach AS MATERIALIZED (
        SELECT id, hub, high - way * rivals.unit AS rest
        FROM (
            SELECT start.id, start.high, unnest(label.hubs) AS hub, unnest(label.dists) AS way
            FROM (
                SELECT id, vertex, (dist - 1) / _to_edge_units(rivals) FROM candidate
                WHERE vertex IS NOT NULL AND dist > 0
                UNION ALL
                SELECT id, access.vertex, (dist - access.distance - 1) / _to_edge_units(rivals)
                FROM candidate, _access_vertices(place, rivals.inbound) AS access
                WHERE candidate.vertex IS NULL AND dist > access.distance
                OFFSET 0
            ) AS start (id, vertex, high), LATERAL (
                SELECT hubs, dists FROM forwcold WHERE v = start.vertex AND NOT rivals.inbound
                UNION ALL
                SELECT hubs, dists FROM backcold WHERE v = start.vertex AND rivals.inbound
                OFFSET 0
            ) AS label
        ) AS entry
        WHERE NOT by_all_hubs
            AND high - way * rivals.unit
                >= CASE WHEN hub < length(nearest) THEN get_byte(nearest, hub) ELSE 0 END
            -- Where rivals are the fewer, their labels show that most of these hubs lead to none.
            AND (
                rivals.size >= cardinality(contested.ids)
                OR hub IN (SELECT unnest(_hubs_of(rivals)))
            )
    ),
    list AS MATERIALIZED (
        SELECT hub, dists[1] AS first, dists[:k], objs FROM knn_lists
        WHERE hub = ANY (ARRAY(SELECT DISTINCT hub FROM reach)) AND target_set = rivals.id
    ),
    nearer (id, rival) AS (
        SELECT reach.id, unnest(list.objs[:width_bucket(reach.rest, list.dists)])
        FROM reach JOIN list ON list.hub = reach.hub AND list.first <= reach.rest
        UNION
        SELECT id, beside.target
        FROM candidate, LATERAL (
            SELECT * FROM _on_same_edge(rivals.id, place, rivals.inbound) OFFSET 0
        ) AS beside
        WHERE rivals.has_edge_targets AND vertex IS NULL AND beside.distance < dist
    )
    SELECT candidate.id, candidate.dist
    FROM candidate
    FULL JOIN (SELECT id, count(*) AS size FROM nearer GROUP BY id) AS counted USING (id)
    WHERE coalesce(counted.size, 0) < k;
END $$;
COMMENT ON FUNCTION _bichromatic(prepared_set, prepared_set, place, integer) IS
    'Internal: bichromatic_rknn_at, in no order.';
