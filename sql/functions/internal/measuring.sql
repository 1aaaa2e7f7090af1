-- From one place to many vertices that no set holds, by their labels.

CREATE OR REPLACE FUNCTION _place_label(
    spot place, backward boolean, unit bigint, OUT hubs integer[], OUT dists bigint[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF spot.edge IS NULL AND unit = 1 THEN
        SELECT * INTO hubs, dists FROM _label(spot.vertex, backward);
    ELSE
        SELECT coalesce(array_agg(hub), '{}'), coalesce(array_agg(dist), '{}') INTO hubs, dists
        FROM (SELECT * FROM _place_entries(spot, backward, unit) ORDER BY hub) AS entry;
    END IF;
END $$;
COMMENT ON FUNCTION _place_label(place, boolean, bigint) IS
    'Internal: _place_entries as arrays, by ascending hub.';

CREATE OR REPLACE FUNCTION _label_of(vertex {id}, backward boolean)
RETURNS TABLE (hubs integer[], dists bigint[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM _forward_label(vertex) WHERE _one_sided() OR NOT backward
    UNION ALL
    SELECT * FROM _backward_label(vertex) WHERE backward AND NOT _one_sided()
$$;
COMMENT ON FUNCTION _label_of({id}, boolean) IS
    'Internal: _forward_label or _backward_label.';

CREATE OR REPLACE FUNCTION _meet(
    own_hubs integer[], own_dists bigint[], vertex {id}, backward boolean, unit bigint
)
RETURNS TABLE (distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT min(own_dists[width_bucket(hub, own_hubs)] + dist * unit)
    FROM (
        SELECT unnest(hubs) AS hub, unnest(dists) AS dist FROM _label_of(vertex, NOT backward)
    ) AS entry
    WHERE own_hubs[width_bucket(hub, own_hubs)] = hub
$$;
COMMENT ON FUNCTION _meet(integer[], bigint[], {id}, boolean, bigint) IS
    'Internal: the distance from a forward label to a vertex, or from it to a backward label.';

-- Long labels meet quickest by their layers, and short ones in one hash join for all vertices.
CREATE OR REPLACE FUNCTION _measure(
    spot place, backward boolean, ids {id}[], vertices {id}[], rests bigint[]
)
RETURNS TABLE (id {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = off SET enable_sort = off AS $$
DECLARE
    unit bigint := CASE WHEN spot.edge IS NULL THEN 1 ELSE _edge_unit() END;
    own record;
BEGIN
    IF spot.edge IS NULL THEN
        own := _label(spot.vertex, backward);
    ELSE
        own := _place_label(spot, backward, unit);
    END IF;
    IF _label_layers() AND spot.edge IS NULL THEN
        RETURN QUERY
        SELECT given.id, min(coalesce(given.rest, 0) + _edge_unit() * CASE
            WHEN backward THEN _distance(given.vertex, spot.vertex)
            ELSE _distance(spot.vertex, given.vertex)
        END)
        FROM (SELECT unnest(ids) AS id, unnest(vertices) AS vertex, unnest(rests) AS rest) AS given
        WHERE (SELECT true FROM vertex_info WHERE v = given.vertex {bytewise})
        GROUP BY 1;
    ELSE
        RETURN QUERY
        SELECT entry.id,
            min(coalesce(entry.rest, 0) + (way.dist + entry.dist * unit) * (_edge_unit() / unit))
        FROM (
            SELECT given.id, given.rest, unnest(label.hubs) AS hub, unnest(label.dists) AS dist
            FROM (
                SELECT unnest(ids) AS id, unnest(vertices) AS vertex, unnest(rests) AS rest
            ) AS given, _label_of(given.vertex, NOT backward) AS label
        ) AS entry
        JOIN (SELECT unnest(own.hubs) AS hub, unnest(own.dists) AS dist) AS way USING (hub)
        GROUP BY 1;
    END IF;
END $$;
COMMENT ON FUNCTION _measure(place, boolean, {id}[], {id}[], bigint[]) IS
    'Internal: for each id, the least distance from a place to one of its vertices, or back, plus '
    'the rest of the way, in edge units. One that has no way has no row, or NULL.';
