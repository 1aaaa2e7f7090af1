-- The online phases from a place: the best of its doors' answers and of the targets on its own
-- edge. Distances are in fine units.

CREATE OR REPLACE FUNCTION _on_same_edge(set_id integer, spot place, backward boolean)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT id, direct
    FROM (
        SELECT id, CASE
            WHEN backward THEN _direct(on_edge(edge, fraction), spot)
            ELSE _direct(spot, on_edge(edge, fraction))
        END AS direct
        FROM targets
        WHERE edge = spot.edge AND target_set = set_id
        OFFSET 0
    ) AS sharing
    WHERE direct IS NOT NULL
$$;
COMMENT ON FUNCTION _on_same_edge(integer, place, boolean) IS
    'Internal: the targets that a place reaches without passing a vertex, or that so reach it.';

CREATE OR REPLACE FUNCTION _place_of(set_id integer, obj {id}) RETURNS place
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN (
        SELECT ROW(vertex, edge, fraction)::place
        FROM targets WHERE id = obj {bytewise} AND target_set = set_id
    );
END $$;
COMMENT ON FUNCTION _place_of(integer, {id}) IS 'Internal: where a target is.';

CREATE OR REPLACE FUNCTION _scan_at(chosen prepared_set, spot place, backward boolean, high bigint)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    to_fine bigint := _to_fine(chosen);
BEGIN
    RETURN QUERY
    SELECT way.target {bytewise}, min(way.distance)
    FROM (
        SELECT found.target, door.distance + found.distance * to_fine AS distance
        FROM _doors(spot, backward) AS door, _label(door.vertex, backward) AS label,
            _scan(chosen, backward, label.hubs, label.dists, high / to_fine) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, backward)
    ) AS way
    WHERE way.distance <= high
    GROUP BY 1;
END $$;
COMMENT ON FUNCTION _scan_at(prepared_set, place, boolean, bigint) IS
    'Internal: the targets at most high from a place, or to it if backward, in no order.';

CREATE OR REPLACE FUNCTION _nearest_at(chosen prepared_set, spot place, k integer)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
BEGIN
    RETURN QUERY
    SELECT way.target {bytewise}, min(way.distance)
    FROM (
        SELECT found.target, door.distance + found.distance * _to_fine(chosen) AS distance
        FROM _doors(spot, false) AS door, _label(door.vertex, false) AS label,
            _nearest(chosen, label.hubs, label.dists, k) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, false)
    ) AS way
    GROUP BY 1
    ORDER BY 2, 1
    LIMIT k;
END $$;
COMMENT ON FUNCTION _nearest_at(prepared_set, place, integer) IS 'Internal: knn_at, in order.';

CREATE OR REPLACE FUNCTION _reverse_nearest_at(chosen prepared_set, spot place, k integer)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    to_fine bigint := _to_fine(chosen);
BEGIN
    -- A target that has the place within its radius has a door within it too, or shares the edge.
    RETURN QUERY
    SELECT way.target {bytewise}, min(way.distance)
    FROM (
        SELECT found.target, found.distance * to_fine + door.distance AS distance
        FROM _doors(spot, true) AS door, _label(door.vertex, true) AS label,
            _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, k)
                AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, true)
    ) AS way
    WHERE way.distance <= (
        SELECT coalesce(dists[k] * to_fine, _endless())
        FROM knnres WHERE target_set = chosen.id AND obj = way.target {bytewise}
    )
    GROUP BY 1;
END $$;
COMMENT ON FUNCTION _reverse_nearest_at(prepared_set, place, integer) IS
    'Internal: rknn_at, in no order.';

CREATE OR REPLACE FUNCTION _bichromatic(
    chosen prepared_set, rivals prepared_set, spot place, k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 100 AS $$
BEGIN
    -- If k rivals are nearer to a hub than the door is, they are nearer to every target whose way
    -- leads over that hub. The targets of the other hubs are checked one by one.
    RETURN QUERY
    WITH open_hubs AS (
        SELECT door.distance, kept.hubs, kept.dists
        FROM _doors(spot, true) AS door, _label(door.vertex, true) AS label, LATERAL (
            SELECT array_agg(entry.hub) AS hubs, array_agg(entry.dist) AS dists
            FROM unnest(label.hubs, label.dists) AS entry (hub, dist)
            WHERE entry.dist * rivals.unit <= coalesce((
                SELECT list.dists[k] FROM knn_lists AS list
                WHERE list.hub = entry.hub AND list.target_set = rivals.id
            ), _endless())
        ) AS kept
    ),
    candidate AS MATERIALIZED (
        SELECT way.target {bytewise}, min(way.distance) AS distance
        FROM (
            SELECT found.target,
                found.distance * _to_fine(chosen) + open_hubs.distance AS distance
            FROM open_hubs,
                _scan(chosen, true, open_hubs.hubs, open_hubs.dists, _endless()) AS found
            UNION ALL
            SELECT * FROM _on_same_edge(chosen.id, spot, true)
        ) AS way
        GROUP BY 1
    )
    SELECT * FROM candidate
    WHERE k > (
        SELECT count(*)
        FROM _nearest_at(rivals, _place_of(chosen.id, candidate.target), k) AS rival
        WHERE rival.distance < candidate.distance
    );
END $$;
COMMENT ON FUNCTION _bichromatic(prepared_set, prepared_set, place, integer) IS
    'Internal: bichromatic_rknn_at, in no order.';
