-- Writing a moving set. A target's rows depend on its own place alone, so a writer locks only the
-- rows of its own targets, by ascending id. It leaves the set's row in target_sets alone.

-- A replacement that has shut writers out asks for all of this table for 0.1 s at a time, and lets
-- them in again once a reader waits to write. A reader who asks within that moment is told at once
-- of a deadlock, so it asks again.
CREATE OR REPLACE FUNCTION _join_writers() RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    FOR attempt IN 1 .. 5 LOOP
        BEGIN
            LOCK TABLE target_sets IN ROW EXCLUSIVE MODE;
            RETURN;
        EXCEPTION WHEN deadlock_detected THEN
            PERFORM pg_sleep(0.04);
        END;
    END LOOP;
    LOCK TABLE target_sets IN ROW EXCLUSIVE MODE;
END $$;
COMMENT ON FUNCTION _join_writers() IS
    'Internal: take the lock that writers share, and that a sync or a replacement awaits.';

CREATE OR REPLACE FUNCTION _gate_of(wanted text) RETURNS bigint
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT hashtextextended(wanted COLLATE "C", to_regclass('target_sets')::oid::bigint)
$$;
COMMENT ON FUNCTION _gate_of(text) IS
    'Internal: the advisory lock that a set''s movers share, and that replacing it takes alone.';

CREATE OR REPLACE FUNCTION _join_movers(wanted text) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    IF current_setting('transaction_isolation') LIKE 'read %' THEN
        PERFORM pg_advisory_xact_lock_shared(_gate_of(wanted));
    ELSE
        -- A sync updates this row, so a writer whose snapshot has older labels fails here.
        PERFORM FROM target_sets WHERE name = wanted COLLATE "C" FOR SHARE;
    END IF;
END $$;
COMMENT ON FUNCTION _join_movers(text) IS
    'Internal: keep a moving set from being replaced until the transaction ends.';

CREATE OR REPLACE FUNCTION _await_movers(wanted text) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    PERFORM _join_writers();
    IF (SELECT moving FROM target_sets WHERE name = wanted COLLATE "C" FOR UPDATE) THEN
        IF current_setting('transaction_isolation') NOT LIKE 'read %' THEN
            RAISE 'target set "%" is moving, and this transaction cannot see its latest targets',
                wanted
            USING ERRCODE = '0A000', HINT = 'Replace or drop it in a READ COMMITTED transaction.';
        END IF;
        PERFORM pg_advisory_xact_lock(_gate_of(wanted));
    END IF;
END $$;
COMMENT ON FUNCTION _await_movers(text) IS
    'Internal: lock a set that is to be replaced or dropped, and wait for its movers.';

CREATE OR REPLACE FUNCTION _forget_entries(set_id integer, ids {id}[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    -- Adding 0 keeps a plan that was made for an empty table from reading the whole key.
    DELETE FROM moving_entries WHERE obj = ANY (ids {bytewise}) AND target_set + 0 = set_id;
END $$;
COMMENT ON FUNCTION _forget_entries(integer, {id}[]) IS
    'Internal: delete the entries of moving targets, whose rows in targets the caller has locked.';

CREATE OR REPLACE FUNCTION _move(chosen prepared_set, ids {id}[], places place[]) RETURNS {id}[]
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    moved record;
BEGIN
    WITH written AS (
        INSERT INTO targets AS old (target_set, id, vertex, edge, fraction, slot)
        SELECT chosen.id, *, 0 FROM unnest(ids, places)
        ON CONFLICT (id, target_set) DO UPDATE
        SET (vertex, edge, fraction) = (excluded.vertex, excluded.edge, excluded.fraction)
        WHERE (old.vertex, old.edge, old.fraction)
            IS DISTINCT FROM (excluded.vertex, excluded.edge, excluded.fraction)
        RETURNING id, ROW(vertex, edge, fraction)::place AS spot
    )
    SELECT array_agg(id) AS ids, array_agg(spot) AS places, count(*) INTO moved FROM written;
    IF moved.count = 0 THEN
        RETURN '{}';
    END IF;

    -- A new statement, which sees the entries of a writer that this one had to wait for.
    PERFORM _forget_entries(chosen.id, moved.ids), _check_order(chosen.id, moved.ids);
    INSERT INTO moving_entries (target_set, hub, dist, obj)
    SELECT chosen.id, entry.hub, entry.dist, member.id
    FROM unnest(moved.ids, moved.places) AS member (id, vertex, edge, fraction),
        LATERAL (
            SELECT *
            FROM _place_entries(ROW(vertex, edge, fraction), NOT chosen.inbound, _edge_unit())
            UNION ALL
            SELECT {on_an_edge}, 0 WHERE edge IS NOT NULL
        ) AS entry;
    RETURN moved.ids;
END $$;
COMMENT ON FUNCTION _move(prepared_set, {id}[], place[]) IS
    'Internal: add or move targets of a moving set, given by ascending id. Returns the changed.';

CREATE OR REPLACE FUNCTION _remove_moving(chosen prepared_set, ids {id}[]) RETURNS {id}[]
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    gone {id}[] {bytewise} := ARRAY(
        SELECT id FROM targets WHERE id = ANY (ids {bytewise}) AND target_set = chosen.id
        ORDER BY id FOR UPDATE
    );
BEGIN
    DELETE FROM targets WHERE id = ANY (gone) AND target_set = chosen.id;
    PERFORM _forget_entries(chosen.id, gone);
    RETURN gone;
END $$;
COMMENT ON FUNCTION _remove_moving(prepared_set, {id}[]) IS
    'Internal: remove targets from a moving set, and return those that were in it.';
