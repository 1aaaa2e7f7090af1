-- The nearest of those that pass a filter, which is an array of ids.
--
-- If many pass, a few of the nearest of all are enough to find them. If few pass, it is quicker to
-- measure the way to each. So both functions take more and more of the nearest, for as long as that
-- costs less than measuring all would, and are never far from the better of the two.

CREATE OR REPLACE FUNCTION _passing(ids {id}[], dists bigint[], among {id}[])
RETURNS TABLE (id {id}, distance bigint)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    -- IS TRUE makes each IN a hash table, of the short list, whatever sizes the planner assumes.
    SELECT * FROM (SELECT unnest(ids) AS id, unnest(dists)) AS near
    WHERE (near.id IN (
        SELECT given FROM (SELECT unnest(among) AS given) AS filter
        WHERE (given IN (SELECT unnest(ids))) IS TRUE
    )) IS TRUE
$$;
COMMENT ON FUNCTION _passing({id}[], bigint[], {id}[]) IS
    'Internal: those of some ids, with their distances, that are among others.';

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

CREATE OR REPLACE FUNCTION _meet(
    own_hubs integer[], own_dists bigint[], vertex {id}, backward boolean, unit bigint
)
RETURNS TABLE (distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT min(own_dists[width_bucket(hub, own_hubs)] + dist * unit)
    FROM (
        SELECT unnest(hubs) AS hub, unnest(dists) AS dist
        FROM (
            SELECT hubs, dists FROM backcold
            WHERE v = vertex {bytewise} AND (_one_sided() OR NOT backward)
            UNION ALL
            SELECT hubs, dists FROM forwcold
            WHERE v = vertex {bytewise} AND backward AND NOT _one_sided()
        ) AS label
    ) AS entry
    WHERE own_hubs[width_bucket(hub, own_hubs)] = hub
$$;
COMMENT ON FUNCTION _meet(integer[], bigint[], {id}, boolean, bigint) IS
    'Internal: the distance from a forward label to a vertex, or from it to a backward label. It '
    'is NULL if there is no way or no such vertex.';

CREATE OR REPLACE FUNCTION _measure(spot place, backward boolean, unit bigint, vertices {id}[])
RETURNS TABLE (vertex {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    own record := _place_label(spot, backward, unit);
BEGIN
    IF _label_layers() AND spot.edge IS NULL THEN  -- Long labels meet quicker by their layers.
        RETURN QUERY
        SELECT v, unit * CASE
            WHEN backward THEN _distance(v, spot.vertex) ELSE _distance(spot.vertex, v)
        END
        FROM vertex_info WHERE v = ANY (vertices {bytewise});
    ELSE
        RETURN QUERY
        SELECT given, found.distance
        FROM unnest(_distinct(vertices)) AS given,
            _meet(own.hubs, own.dists, given, backward, unit) AS found;
    END IF;
END $$;
COMMENT ON FUNCTION _measure(place, boolean, bigint, {id}[]) IS
    'Internal: the distance from a place to each of some vertices, or back. One that is unknown or '
    'has no way has no row, or NULL.';

CREATE OR REPLACE FUNCTION _nearest_vertices(
    spot place, k integer, among {id}[], backward boolean
)
RETURNS TABLE (vertex {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    graph record;
    unit bigint;
    budget bigint;
    enough bigint;
    near record;
    passed record;
BEGIN
    SELECT vertices, label_entries / greatest(vertices, 1) AS entries,
        CASE WHEN weighted OR layered_from IS NULL THEN 40 ELSE 8 END AS vertex_cost
    INTO graph FROM cold_graph;
    unit := CASE WHEN spot.edge IS NULL THEN 1 ELSE _edge_unit() END;
    IF among IS NULL THEN
        PERFORM _label(spot.vertex, false) WHERE spot.edge IS NULL;  -- It must exist.
        RETURN QUERY
        SELECT * FROM _search(spot, backward, unit, _endless(), k, NULL) AS found
        ORDER BY found.distance, found.vertex {bytewise}
        LIMIT k;
        RETURN;
    END IF;

    -- The first search looks far enough to find k and a half, if they are spread evenly.
    budget := cardinality(among) * (least(graph.entries, 120) + 40);
    enough := 1.5 * k * graph.vertices / greatest(cardinality(among), 1) + 1;
    WHILE enough * graph.vertex_cost < budget LOOP
        PERFORM _label(spot.vertex, false) WHERE spot.edge IS NULL;
        SELECT array_agg(found.vertex) AS ids, array_agg(found.distance) AS dists INTO near
        FROM _search(spot, backward, unit, _endless(), enough, budget) AS found;
        EXIT WHEN near.ids IS NULL;
        SELECT array_agg(found.id) AS ids, array_agg(found.distance) AS dists, count(*) INTO passed
        FROM (
            SELECT * FROM _passing(near.ids, near.dists, among) AS found
            ORDER BY found.distance, found.id {bytewise}
            LIMIT k
        ) AS found;
        IF passed.count = k OR cardinality(near.ids) < enough THEN
            RETURN QUERY SELECT unnest(passed.ids), unnest(passed.dists);
            RETURN;
        END IF;
        budget := budget - cardinality(near.ids)::bigint * graph.vertex_cost;
        enough := cardinality(near.ids) * least(8, 2.0 * k / (passed.count + 0.5));
    END LOOP;

    RETURN QUERY
    SELECT * FROM _measure(spot, backward, unit, among) AS found
    WHERE found.distance IS NOT NULL
    ORDER BY found.distance, found.vertex {bytewise}
    LIMIT k;
END $$;
COMMENT ON FUNCTION _nearest_vertices(place, integer, {id}[], boolean) IS
    'Internal: nearest, in order; of all vertices if among is NULL. Distances are in edge units if '
    'the place is on an edge.';

CREATE OR REPLACE FUNCTION _nearest_among(
    chosen prepared_set, spot place, k integer, high bigint, among {id}[]
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    budget bigint := cardinality(among);  -- in the time that it takes to measure one target
    wanted bigint := CASE
        WHEN high < _endless() THEN 32
        WHEN 2::bigint * k <= chosen.kmax AND NOT chosen.moving THEN chosen.kmax
        ELSE 5::bigint * k
    END;
    unit bigint := CASE WHEN spot.edge IS NULL THEN 1 ELSE _edge_unit() END;
    near record;
    passed record;
    own record;
BEGIN
    LOOP
        budget := budget - 60 - wanted;
        EXIT WHEN budget < 0;
        SELECT array_agg(found.target) AS ids, array_agg(found.distance) AS dists, count(*)
        INTO near
        FROM _nearest_at(chosen, spot, wanted::integer) AS found WHERE found.distance <= high;
        SELECT array_agg(found.id) AS ids, array_agg(found.distance) AS dists, count(*) INTO passed
        FROM (SELECT * FROM _passing(near.ids, near.dists, among) LIMIT k) AS found;
        IF passed.count = k OR near.count < wanted THEN
            RETURN QUERY SELECT unnest(passed.ids), unnest(passed.dists);
            RETURN;
        END IF;
        wanted := wanted * least(8, 2.0 * k / (passed.count + 0.5));
    END LOOP;

    own := _place_label(spot, chosen.inbound, unit);
    IF NOT chosen.has_edge_targets THEN
        RETURN QUERY
        SELECT id, found.distance * (_edge_unit() / unit)
        FROM targets, _meet(own.hubs, own.dists, vertex, chosen.inbound, unit) AS found
        WHERE id = ANY (among {bytewise}) AND target_set = chosen.id
            AND found.distance <= high / (_edge_unit() / unit)
        ORDER BY 2, 1
        LIMIT k;
        RETURN;
    END IF;
    RETURN QUERY
    SELECT id, way.distance
    FROM targets, LATERAL (
        SELECT least(
            min(found.distance * (_edge_unit() / unit) + access.distance),
            CASE
                WHEN edge = spot.edge IS NOT TRUE THEN NULL
                WHEN chosen.inbound THEN _direct(on_edge(edge, fraction), spot)
                ELSE _direct(spot, on_edge(edge, fraction))
            END
        ) AS distance
        FROM _access_vertices(ROW(vertex, edge, fraction), NOT chosen.inbound) AS access,
            _meet(own.hubs, own.dists, access.vertex, chosen.inbound, unit) AS found
    ) AS way
    WHERE id = ANY (among {bytewise}) AND target_set = chosen.id AND way.distance <= high
    ORDER BY 2, 1
    LIMIT k;
END $$;
COMMENT ON FUNCTION _nearest_among(prepared_set, place, integer, bigint, {id}[]) IS
    'Internal: the k nearest of some of a set''s targets, up to high, in order and in edge units.';
