-- Keeping what knn reads current: each hub's nearest targets, and their summary.

CREATE OR REPLACE FUNCTION _refresh_knn_bounds(set_id integer, stale integer[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    bounds record;
    stale_hub integer;
    list bigint[];
BEGIN
    INSERT INTO knn_bounds
    VALUES (
        set_id, decode(repeat(to_hex({no_bound}), {bounded_hubs}), 'hex'),
        decode(repeat(to_hex({no_bound}), {bounding_hubs} * {bounding_k}), 'hex')
    )
    ON CONFLICT DO NOTHING;
    SELECT nearest, kth INTO bounds FROM knn_bounds WHERE target_set = set_id;
    FOREACH stale_hub IN ARRAY stale[:width_bucket({bounded_hubs} - 1, stale)] LOOP
        list := (SELECT dists FROM knn_lists WHERE hub = stale_hub AND target_set = set_id);
        bounds.nearest := set_byte(bounds.nearest, stale_hub, least(list[1], {no_bound})::integer);
        CONTINUE WHEN stale_hub > {bounding_hubs} - 1;
        FOR k IN 1 .. {bounding_k} LOOP
            bounds.kth := set_byte(
                bounds.kth, stale_hub * {bounding_k} + k - 1, least(list[k], {no_bound})::integer
            );
        END LOOP;
    END LOOP;
    UPDATE knn_bounds SET nearest = bounds.nearest, kth = bounds.kth WHERE target_set = set_id;
END $$;
COMMENT ON FUNCTION _refresh_knn_bounds(integer, integer[]) IS
    'Internal: derive knn_bounds from knn_lists, at some ascending hubs.';

CREATE OR REPLACE FUNCTION _nearest_of_hub(chosen prepared_set, wanted integer, room integer)
RETURNS TABLE (dist bigint, obj {id})
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    -- Layers do not name their targets, but a graph that has layers has objcold as a table.
    SELECT * FROM (
        SELECT dist, unnest(objs[:room])
        FROM (
            SELECT dist, objs FROM objcold
            WHERE _paper_tables() AND chosen.layered AND hub = wanted AND target_set = chosen.id
            ORDER BY dist
            LIMIT room
        ) AS nearest_rows
        UNION ALL
        SELECT unnest(dists[:room]), unnest(objs[:room]) FROM hub_lists
        WHERE NOT chosen.layered AND hub = wanted AND target_set = chosen.id AND kind = {inward}
    ) AS entry
    ORDER BY 1, 2
    LIMIT room
$$;
COMMENT ON FUNCTION _nearest_of_hub(prepared_set, integer, integer) IS
    'Internal: the first targets of a hub, by distance and id.';

CREATE OR REPLACE FUNCTION _refresh_knn_lists(chosen prepared_set, ids {id}[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    room integer := chosen.kmax + 1;
    stale integer[] := ARRAY(
        SELECT hub
        FROM _entries(chosen, ids, {inward}) AS entry
        GROUP BY hub
        HAVING chosen.size = 0 OR min(dist) <= coalesce((
            SELECT dists[room] FROM knn_lists WHERE hub = entry.hub AND target_set = chosen.id
        ), _endless())
        ORDER BY hub
    );
BEGIN
    DELETE FROM knn_lists WHERE hub = ANY (stale) AND target_set = chosen.id;
    INSERT INTO knn_lists
    SELECT chosen.id, stale_hub, list.dists, list.objs
    FROM unnest(stale) AS stale_hub, LATERAL (
        SELECT array_agg(dist) AS dists, array_agg(obj) AS objs
        FROM _nearest_of_hub(chosen, stale_hub, room)
    ) AS list
    WHERE list.objs IS NOT NULL;

    IF _paper_tables() THEN
        DELETE FROM knncold WHERE hub = ANY (stale) AND target_set = chosen.id;
        INSERT INTO knncold
        SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj)
        FROM knn_lists, unnest(dists[:chosen.kmax], objs[:chosen.kmax]) AS entry (dist, obj)
        WHERE hub = ANY (stale) AND target_set = chosen.id
        GROUP BY hub, dist;
    END IF;
    PERFORM _refresh_knn_bounds(chosen.id, stale) WHERE chosen.layered;
END $$;
COMMENT ON FUNCTION _refresh_knn_lists(prepared_set, {id}[]) IS
    'Internal: work out the kNN tables again, at the hubs where targets came or went.';
