-- Reverse kNN against another set. A target is in the answer unless k rivals are nearer to it than
-- the source is. A scan of the set rules out most targets, and the labels of the rest decide.
--
-- A FULL JOIN can only be hashed or merged: no statistics can turn it into a nested loop.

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

CREATE OR REPLACE FUNCTION _bichromatic(
    chosen prepared_set, rivals prepared_set, spot place, k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 100
SET enable_nestloop = off SET enable_sort = off SET work_mem = '64MB' AS $$
DECLARE
    nearest bytea := (SELECT bounds.nearest FROM knn_bounds AS bounds WHERE target_set = rivals.id);
    -- For k = 1, a scan by all the rivals' hubs finds each nearest rival, unless it is on the
    -- target's own edge. With few rivals, that is less work than the labels of the rest.
    by_all_hubs boolean := k = 1 AND rivals.size <= CASE WHEN chosen.layered THEN 64 ELSE 8 END;
    contested record := _contested(chosen, rivals, spot, k, CASE
        WHEN by_all_hubs THEN _hubs_of(rivals)
        -- With layers, the top hubs cost little, and they are in most labels.
        WHEN chosen.layered THEN ARRAY(SELECT generate_series(0, {bounding_hubs} - 1))
    END);
    -- Each label entry meets these two, and a record's field takes longer to read.
    unit bigint := rivals.unit;
    are_fewer boolean := rivals.size < cardinality(contested.ids);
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
        SELECT id, hub, high - way * unit AS rest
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
            AND high - way * unit
                >= CASE WHEN hub < length(nearest) THEN get_byte(nearest, hub) ELSE 0 END
            -- Where rivals are the fewer, their labels show that most of these hubs lead to none.
            AND (NOT are_fewer OR hub IN (SELECT unnest(_hubs_of(rivals))))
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
