-- Changing a prepared set. Building one is adding to an empty one.
--
-- A target that comes or goes changes the nearest targets of just those that have it within their
-- radius, and the set's own rknn finds them.

CREATE OR REPLACE FUNCTION _refresh_nearest(chosen prepared_set, ids {id}[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    resized {id}[] {bytewise};
BEGIN
    WITH refreshed AS (
        INSERT INTO knnres
        SELECT chosen.id, given, coalesce(list.dists, '{}'), coalesce(list.objs, '{}')
        FROM unnest(ids) AS given, LATERAL (
            SELECT (array_agg(distance / _to_edge_units(chosen)))[:chosen.kmax] AS dists,
                (array_agg(target))[:chosen.kmax] AS objs
            FROM _nearest_at(chosen, _place_of(chosen.id, given), chosen.kmax + 1)
            WHERE target <> given {bytewise}
        ) AS list
        ON CONFLICT (target_set, obj) DO UPDATE SET dists = excluded.dists, objs = excluded.objs
        RETURNING obj, coalesce(dists[chosen.kmax], _endless()) AS radius
    )
    SELECT array_agg(obj) INTO resized
    FROM refreshed
    WHERE radius IS DISTINCT FROM (
        SELECT radius FROM targets WHERE id = refreshed.obj AND target_set = chosen.id
    );

    -- A new target has no radius yet, and so no entries to remove.
    PERFORM _edit_reverse_entries(chosen, resized, false);
    UPDATE targets SET radius = (
        SELECT coalesce(dists[chosen.kmax], _endless())
        FROM knnres WHERE target_set = chosen.id AND obj = targets.id
    )
    WHERE id = ANY (resized) AND target_set = chosen.id;
    PERFORM _edit_reverse_entries(chosen, resized, true);
END $$;
COMMENT ON FUNCTION _refresh_nearest(prepared_set, {id}[]) IS
    'Internal: ReHub''s offline phase for some targets.';

CREATE OR REPLACE FUNCTION _edit_blocks(chosen prepared_set, ids {id}[], adding boolean)
RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    INSERT INTO blocks AS list
    SELECT chosen.id, slot / {block_size},
        array_agg(slot % {block_size} ORDER BY id), array_agg(id ORDER BY id)
    FROM targets
    WHERE id = ANY (ids {bytewise}) AND target_set = chosen.id
    GROUP BY slot / {block_size}
    ON CONFLICT (target_set, block) DO UPDATE SET (bits, objs) = (
        SELECT coalesce(array_agg(bit ORDER BY obj), '{}'),
            coalesce(array_agg(obj ORDER BY obj), '{}')
        FROM unnest(list.bits || excluded.bits, list.objs || excluded.objs) AS slot (bit, obj)
        WHERE adding OR bit <> ALL (excluded.bits)
    );
    DELETE FROM blocks WHERE target_set = chosen.id AND bits = '{}' AND NOT adding;
END $$;
COMMENT ON FUNCTION _edit_blocks(prepared_set, {id}[], boolean) IS
    'Internal: mark the slots of targets as taken or as free.';

CREATE OR REPLACE FUNCTION _check_order(set_id integer, ids {id}[]) RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    pair record;
BEGIN
    IF getdatabaseencoding() IN ('UTF8', 'LATIN1', 'SQL_ASCII')
        OR octet_length(convert_to(ids::text, 'UTF8')) = length(ids::text)  -- all ASCII
    THEN
        RETURN;
    END IF;
    FOR pair IN
        SELECT * FROM (
            SELECT lag(id::text) OVER (ORDER BY id), id::text FROM targets WHERE target_set = set_id
        ) AS sorted (first, second)
        WHERE convert_to(first, 'UTF8') > convert_to(second, 'UTF8')
    LOOP
        RAISE 'this database has the encoding %, which sorts "%" before "%", so ties would be cut '
            'differently here than in memory', getdatabaseencoding(), pair.first, pair.second
        USING ERRCODE = '22023', HINT = 'Use a database in UTF8, or other ids.';
    END LOOP;
END $$;
COMMENT ON FUNCTION _check_order(integer, {id}[]) IS
    'Internal: refuse new ids that the database''s encoding does not sort by code point.';

CREATE OR REPLACE FUNCTION _add(chosen prepared_set, ids {id}[], places place[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    stale {id}[] {bytewise} := '{}';
    free_slots integer[] := ARRAY(
        SELECT number * {block_size} + bit
        FROM generate_series(0, (chosen.size + cardinality(ids)) / {block_size}) AS number,
        coalesce(
            (SELECT bits FROM blocks WHERE target_set = chosen.id AND block = number), '{}'
        ) AS taken, LATERAL (
            SELECT generate_series(0, {block_size} - 1) WHERE cardinality(taken) < {block_size}
            EXCEPT SELECT unnest(taken) WHERE cardinality(taken) < {block_size}
        ) AS free (bit)
        ORDER BY 1
        LIMIT cardinality(ids)
    );
BEGIN
    FOR i IN 1 .. CASE chosen.size WHEN 0 THEN 0 ELSE cardinality(ids) END LOOP
        stale := stale || ARRAY(
            SELECT found.target
            FROM _reverse_nearest_at(chosen, places[i], chosen.kmax) AS found
            WHERE (
                SELECT (found.distance, ids[i] {bytewise})
                    > (dists[chosen.kmax] * _to_edge_units(chosen), objs[chosen.kmax])
                FROM knnres WHERE target_set = chosen.id AND obj = found.target {bytewise}
            ) IS NOT TRUE
        );
        IF chosen.farthest THEN
            PERFORM _offer_farthest(chosen, ids[i], places[i]);
        END IF;
    END LOOP;

    INSERT INTO targets (target_set, id, vertex, edge, fraction, slot)
    SELECT chosen.id, * FROM unnest(ids, places, free_slots);
    PERFORM _check_order(chosen.id, ids);
    PERFORM _edit_blocks(chosen, ids, true);
    PERFORM _edit_entries(chosen, ids, true);
    PERFORM _refresh_nearest(chosen, _distinct(stale || ids {bytewise}));
    IF chosen.farthest AND NOT (_one_sided() AND chosen.size > 0 AND cardinality(ids) = 1) THEN
        PERFORM _refresh_farthest(chosen, ids);
    END IF;
    IF chosen.precompute AND chosen.size = 0 THEN
        PERFORM _refresh_vertices(chosen, ARRAY(SELECT v FROM arcs));
    ELSIF chosen.precompute THEN
        PERFORM _spread_target(chosen, ids[i], places[i]) FROM generate_subscripts(ids, 1) AS i;
    END IF;
END $$;
COMMENT ON FUNCTION _add(prepared_set, {id}[], place[]) IS
    'Internal: add targets whose ids are not in the set.';

CREATE OR REPLACE FUNCTION _remove(chosen prepared_set, ids {id}[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    gone {id}[] {bytewise} := ids;
    stale {id}[] {bytewise};
    listing {id}[] {bytewise} :=
        CASE WHEN chosen.precompute THEN _vertices_listing(chosen, ids) END;
BEGIN
    stale := ARRAY(
        SELECT DISTINCT found.target {bytewise}
        FROM unnest(gone) AS given,
            _reverse_nearest_at(chosen, _place_of(chosen.id, given), chosen.kmax) AS found
        WHERE found.target <> ALL (gone) AND (
            SELECT given = ANY (objs)
            FROM knnres WHERE target_set = chosen.id AND obj = found.target {bytewise}
        )
    );
    PERFORM _edit_reverse_entries(chosen, gone, false);
    PERFORM _edit_entries(chosen, gone, false);
    PERFORM _edit_blocks(chosen, gone, false);
    DELETE FROM targets WHERE id = ANY (gone) AND target_set = chosen.id;
    DELETE FROM knnres WHERE target_set = chosen.id AND obj = ANY (gone);
    DELETE FROM farres WHERE target_set = chosen.id AND obj = ANY (gone);

    PERFORM _refresh_nearest(chosen, stale);
    PERFORM _refresh_farthest(
        chosen, ARRAY(SELECT obj FROM farres WHERE target_set = chosen.id AND objs && gone)
    );
    PERFORM _refresh_vertices(chosen, listing) WHERE chosen.precompute;
END $$;
COMMENT ON FUNCTION _remove(prepared_set, {id}[]) IS 'Internal: remove targets of the set.';
