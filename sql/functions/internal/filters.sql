-- The nearest of those that pass a filter, which is an array of ids.
--
-- If many pass, a few of the nearest of all are enough to find them. If few pass, it is quicker to
-- measure the way to each. So both functions take more and more of the nearest, for as long as that
-- costs well under measuring all, and are never far from the better of the two.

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

    -- Searches may take half of what measuring all would. The first looks far enough to find half
    -- as many again as k, if they are spread evenly.
    budget := cardinality(among)::bigint * (least(graph.entries, 120) + 40) / 2;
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
    SELECT found.id, found.distance / (_edge_unit() / unit)
    FROM _measure(spot, backward, among, among, NULL) AS found
    WHERE found.distance IS NOT NULL
    ORDER BY found.distance, found.id {bytewise}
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
    budget bigint := cardinality(among) / 2;  -- in the time that it takes to measure one target
    wanted bigint := CASE
        WHEN high < _endless() THEN 32
        WHEN 2::bigint * k <= chosen.kmax AND NOT chosen.moving THEN chosen.kmax
        ELSE 5::bigint * k
    END;
    near record;
    passed record;
    ways record;
BEGIN
    -- Searches may take half of what measuring all would.
    LOOP
        budget := budget - 15 - wanted / 2;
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
        wanted := wanted
            * CASE WHEN high < _endless() THEN 4 ELSE 2.0 * k / (passed.count + 0.5) END;
    END LOOP;

    IF NOT chosen.has_edge_targets THEN
        SELECT array_agg(id) AS ids, array_agg(vertex) AS vertices INTO ways
        FROM targets WHERE id = ANY (among {bytewise}) AND target_set = chosen.id;
        RETURN QUERY
        SELECT * FROM _measure(spot, chosen.inbound, ways.ids, ways.vertices, NULL) AS found
        WHERE found.distance <= high
        ORDER BY found.distance, found.id {bytewise}
        LIMIT k;
        RETURN;
    END IF;

    SELECT array_agg(id) AS ids, array_agg(access.vertex) AS vertices,
        array_agg(access.distance) AS rests
    INTO ways
    FROM targets, _access_vertices(ROW(targets.vertex, edge, fraction), NOT chosen.inbound) AS access
    WHERE id = ANY (among {bytewise}) AND target_set = chosen.id;
    RETURN QUERY
    SELECT way.id {bytewise}, min(way.distance)
    FROM (
        SELECT * FROM _measure(spot, chosen.inbound, ways.ids, ways.vertices, ways.rests)
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, chosen.inbound) AS beside
        WHERE beside.target = ANY (among {bytewise})
    ) AS way
    WHERE way.distance <= high
    GROUP BY 1
    ORDER BY 2, 1
    LIMIT k;
END $$;
COMMENT ON FUNCTION _nearest_among(prepared_set, place, integer, bigint, {id}[]) IS
    'Internal: the k nearest of some of a set''s targets, up to high, in order and in edge units.';
