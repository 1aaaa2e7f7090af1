-- The online phases from a place: the best of the answers at its access vertices and of the
-- targets on its own edge. Distances are in edge units.
--
-- An inbound set lives on the reversed graph. Its rows have the usual kinds, but whatever is read
-- from the graph itself (labels, access vertices, arcs) is read from the other side.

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
    to_edge_units bigint := _to_edge_units(chosen);
    side boolean := backward <> chosen.inbound;
BEGIN
    IF spot.edge IS NULL AND NOT (chosen.layered OR chosen.moving) THEN  -- The common case.
        RETURN QUERY
        SELECT found.target, found.distance * to_edge_units
        FROM _label(spot.vertex, side) AS label, _scan_lists(
            chosen.id, _kind(backward), label.hubs, label.dists, chosen.unit,
            nullif(high, _endless()) / to_edge_units
        ) AS found;
        RETURN;
    END IF;
    RETURN QUERY
    SELECT way.target {bytewise}, min(way.distance)
    FROM (
        SELECT found.target, access.distance + found.distance * to_edge_units AS distance
        FROM _access_vertices(spot, side) AS access, _label(access.vertex, side) AS label,
            _scan(chosen, backward, label.hubs, label.dists, high / to_edge_units) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, side)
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
        SELECT found.target, access.distance + found.distance * _to_edge_units(chosen) AS distance
        FROM _access_vertices(spot, chosen.inbound) AS access,
            _label(access.vertex, chosen.inbound) AS label,
            _nearest(chosen, label.hubs, label.dists, k) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, chosen.inbound)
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
    to_edge_units bigint := _to_edge_units(chosen);
BEGIN
    -- A target that has the place within its radius has an access vertex within it too, or
    -- shares the edge.
    RETURN QUERY
    SELECT way.target {bytewise}, min(way.distance)
    FROM (
        SELECT found.target, found.distance * to_edge_units + access.distance AS distance
        FROM _access_vertices(spot, NOT chosen.inbound) AS access,
            _label(access.vertex, NOT chosen.inbound) AS label,
            _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, k)
                AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, NOT chosen.inbound)
    ) AS way
    WHERE way.distance <= (
        SELECT coalesce(dists[k] * to_edge_units, _endless())
        FROM knnres WHERE target_set = chosen.id AND obj = way.target {bytewise}
    )
    GROUP BY 1;
END $$;
COMMENT ON FUNCTION _reverse_nearest_at(prepared_set, place, integer) IS
    'Internal: rknn_at, in no order.';
