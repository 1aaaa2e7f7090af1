-- Keeping nearest_targets current, as eager-M does (Yiu, Papadias, Mamoulis and Tao).
--
-- If a target is among a vertex's kmax nearest, it is also among those of the next vertex on the
-- way to it. So the vertices that list a target are found by spreading backwards from it, and
-- stopping at each vertex that does not.

CREATE OR REPLACE FUNCTION _refresh_vertices(chosen prepared_set, stale {id}[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    DELETE FROM nearest_targets WHERE v = ANY (stale {bytewise}) AND target_set = chosen.id;
    INSERT INTO nearest_targets
    SELECT chosen.id, vertex, list.dists, list.objs
    FROM unnest(stale) AS vertex, _label(vertex, chosen.inbound) AS label, LATERAL (
        SELECT array_agg(distance) AS dists, array_agg(target) AS objs
        FROM _nearest(chosen, label.hubs, label.dists, chosen.kmax)
    ) AS list
    WHERE list.objs IS NOT NULL;
END $$;
COMMENT ON FUNCTION _refresh_vertices(prepared_set, {id}[]) IS
    'Internal: work out the nearest targets of some vertices from their labels.';

CREATE OR REPLACE FUNCTION _tails(chosen prepared_set, vertex {id})
RETURNS TABLE (tail {id}, weight bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT unnest(tails), unnest(weights) FROM arcs_in
    WHERE v = vertex {bytewise} AND NOT chosen.inbound
    UNION ALL
    SELECT _twin(head), weight  -- Rows are named as the labels that they come from.
    FROM (
        SELECT unnest(heads) AS head, unnest(weights) AS weight FROM arcs
        WHERE v = _twin(vertex) {bytewise} AND chosen.inbound
    ) AS arc
$$;
COMMENT ON FUNCTION _tails(prepared_set, {id}) IS
    'Internal: the arcs into a vertex, on the graph that a set lives on. A NULL weight is 1.';

CREATE OR REPLACE FUNCTION _arcs_into(chosen prepared_set, vertices {id}[], dists bigint[])
RETURNS TABLE (tail {id}, dist bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT arc.tail, min(reached.dist + coalesce(arc.weight, 1) * chosen.unit)
    FROM unnest(vertices, dists) AS reached (vertex, dist), _tails(chosen, reached.vertex) AS arc
    GROUP BY arc.tail
$$;
COMMENT ON FUNCTION _arcs_into(prepared_set, {id}[], bigint[]) IS
    'Internal: the vertices one arc before some others, with that arc added to their distances.';

CREATE OR REPLACE FUNCTION _spread_target(chosen prepared_set, newcomer {id}, spot place)
RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    offer record;
BEGIN
    SELECT array_agg(vertex) AS vertices, array_agg(dist) AS dists INTO offer
    FROM (
        SELECT _twin(vertex) AS vertex, min(distance) / _to_edge_units(chosen) AS dist
        FROM _access_vertices(spot, NOT chosen.inbound) GROUP BY vertex
    ) AS access;

    -- Round by round, one arc farther. With weights, a later round may bring a shorter way.
    WHILE offer.vertices IS NOT NULL LOOP
        WITH taken AS (
            SELECT vertex, dist FROM unnest(offer.vertices, offer.dists) AS offered (vertex, dist)
            WHERE (
                SELECT dists[array_position(objs, newcomer)] <= dist
                    OR (dists[chosen.kmax], objs[chosen.kmax]) < (dist, newcomer {bytewise})
                FROM nearest_targets WHERE v = vertex {bytewise} AND target_set = chosen.id
            ) IS NOT TRUE
        ),
        written AS (
            INSERT INTO nearest_targets AS list
            SELECT chosen.id, vertex, ARRAY[dist], ARRAY[newcomer] FROM taken
            ON CONFLICT (v, target_set) DO UPDATE SET (dists, objs) = (
                SELECT array_agg(dist), array_agg(obj)
                FROM (
                    SELECT * FROM unnest(list.dists, list.objs) AS entry (dist, obj)
                    WHERE obj <> newcomer {bytewise}
                    UNION ALL
                    SELECT excluded.dists[1], excluded.objs[1]
                    ORDER BY 1, 2
                    LIMIT chosen.kmax
                ) AS kept
            )
        )
        SELECT array_agg(tail) AS vertices, array_agg(dist) AS dists INTO offer
        FROM (SELECT array_agg(vertex), array_agg(dist) FROM taken) AS reached (vertices, dists),
            _arcs_into(chosen, reached.vertices, reached.dists);
    END LOOP;
END $$;
COMMENT ON FUNCTION _spread_target(prepared_set, {id}, place) IS
    'Internal: put a new target into the rows of nearest_targets that it belongs in.';

CREATE OR REPLACE FUNCTION _vertices_listing(chosen prepared_set, ids {id}[]) RETURNS {id}[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN ARRAY(
        WITH RECURSIVE listing (vertex) AS (
            SELECT _twin(vertex) {bytewise}
            FROM unnest(ids) AS given,
                _access_vertices(_place_of(chosen.id, given), NOT chosen.inbound)
            UNION
            SELECT tail {bytewise}
            FROM listing, _tails(chosen, vertex)
            WHERE (
                SELECT objs && ids {bytewise} FROM nearest_targets
                WHERE v = tail AND target_set = chosen.id
            )
        )
        SELECT vertex FROM listing
    );
END $$;
COMMENT ON FUNCTION _vertices_listing(prepared_set, {id}[]) IS
    'Internal: the vertices that have any of some targets among their nearest, and their ends.';
