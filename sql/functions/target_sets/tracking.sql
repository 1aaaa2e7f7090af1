-- Keeping a set that tracks a table. positions.sql has the idea, and sql/tracking the triggers.

CREATE OR REPLACE FUNCTION _refuse_tracked(wanted text) RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF current_setting('cold.placing', true) = 'on' THEN
        RETURN;
    ELSIF EXISTS (SELECT FROM tracked_sets WHERE name = wanted COLLATE "C") THEN
        RAISE 'target set "%" tracks a table, which alone decides on its targets', wanted
        USING ERRCODE = '22023', HINT = 'Write to the table, or run cold targets untrack first.';
    END IF;
END $$;
COMMENT ON FUNCTION _refuse_tracked(text) IS 'Internal: refuse to change a tracked set by hand.';

CREATE OR REPLACE FUNCTION _allow_placing(state text) RETURNS text
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    before text := coalesce(current_setting('cold.placing', true), '');
BEGIN
    PERFORM set_config('cold.placing', state, true);
    RETURN before;
END $$;
COMMENT ON FUNCTION _allow_placing(text) IS
    'Internal: with ''on'', let this transaction change tracked sets. Returns the state before.';

CREATE OR REPLACE FUNCTION _place_rows(wanted text, row_ids text[]) RETURNS void
LANGUAGE plpgsql VOLATILE SET work_mem = '64MB' AS $$
DECLARE
    asked jsonb := (SELECT definition FROM tracked_sets WHERE name = wanted COLLATE "C");
    before text := _allow_placing('on');
    batch record;
    one text[];
BEGIN
    WITH judged AS MATERIALIZED (
        SELECT id, positions = '{}' AS is_gone, placed.*,
            (kept.left_out, kept.reason, kept.awaited)
                IS DISTINCT FROM (placed.left_out, placed.reason, placed.awaited) AS is_news
        FROM unnest(row_ids) AS given (row_id), LATERAL (
            SELECT * FROM tracked_rows
            WHERE id = row_id COLLATE "C" AND target_set = wanted COLLATE "C" OFFSET 0
        ) AS kept, _placed(id, positions, asked) AS placed
    )
    SELECT array_agg(_as_id(id)) FILTER (WHERE NOT spot IS NULL) AS ids,
        array_agg(spot) FILTER (WHERE NOT spot IS NULL) AS spots,
        array_agg(coalesce(name, ''))
            FILTER (WHERE NOT spot IS NULL AND asked ->> 'names' IS NOT NULL) AS names,
        array_agg(lon) FILTER (WHERE (spot).edge IS NOT NULL) AS lons,
        array_agg(lat) FILTER (WHERE (spot).edge IS NOT NULL) AS lats,
        array_agg(_as_id(id)) FILTER (WHERE spot IS NULL AND _as_id(id) IS NOT NULL) AS unplaced,
        array_agg(id) FILTER (WHERE is_gone) AS gone,
        array_agg(ARRAY[id, left_out::text, reason, awaited])
            FILTER (WHERE is_news AND NOT is_gone) AS news
    INTO batch FROM judged;

    IF batch.gone IS NOT NULL THEN
        DELETE FROM tracked_rows WHERE id = ANY (batch.gone) AND target_set = wanted COLLATE "C";
    END IF;
    IF batch.news IS NOT NULL THEN
        FOREACH one SLICE 1 IN ARRAY batch.news LOOP
            UPDATE tracked_rows SET (left_out, reason, awaited) = (one[2]::integer, one[3], one[4])
            WHERE id = one[1] COLLATE "C" AND target_set = wanted COLLATE "C";
        END LOOP;
    END IF;

    PERFORM remove_targets(wanted, batch.unplaced),
        add_targets_at(wanted, batch.spots, batch.ids, batch.names);
    IF batch.lons IS NOT NULL THEN
        INSERT INTO target_points (target_set, id, lon, lat, max_metres, islands, motorways)
        SELECT (SELECT id FROM target_sets WHERE name = wanted COLLATE "C"), point.*,
            (asked ->> 'max_metres')::float8, (asked ->> 'islands')::boolean,
            (asked ->> 'motorways')::boolean
        FROM unnest(batch.ids, batch.lons, batch.lats) AS point;
    END IF;
    PERFORM _allow_placing(before);
END $$;
COMMENT ON FUNCTION _place_rows(text, text[]) IS
    'Internal: give the set what tracked_rows says of some ids, whose rows the caller has locked.';

CREATE OR REPLACE FUNCTION _lock_tracked(wanted text) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    before text := _allow_placing('on');
BEGIN
    PERFORM _lock_set(wanted);
    PERFORM _allow_placing(before);
END $$;
COMMENT ON FUNCTION _lock_tracked(text) IS
    'Internal: as _lock_set. It comes before any lock on tracked_rows, or writers could deadlock.';

CREATE OR REPLACE FUNCTION _count_rows(wanted text, row_ids text[], changes jsonb[]) RETURNS void
LANGUAGE plpgsql VOLATILE {settings} AS $$
BEGIN
    PERFORM _lock_tracked(wanted);
    INSERT INTO tracked_rows AS kept (target_set, id, positions)
    SELECT wanted, * FROM unnest(row_ids, changes) AS given (id, change) ORDER BY id COLLATE "C"
    ON CONFLICT (id, target_set) DO UPDATE
    SET positions = _summed(kept.positions, excluded.positions);
    PERFORM _place_rows(wanted, row_ids);
END $$;
COMMENT ON FUNCTION _count_rows(text, text[], jsonb[]) IS
    'Internal: follow a change to the rows of some ids, which are distinct.';

CREATE OR REPLACE FUNCTION _forget_rows(wanted text, part text) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    PERFORM _lock_tracked(wanted);
    PERFORM _count_rows(wanted, array_agg(id), array_agg(change))
    FROM (
        SELECT id, jsonb_object_agg(key, -value::bigint) AS change
        FROM tracked_rows, jsonb_each(positions)
        WHERE target_set = wanted COLLATE "C" AND part IN ('0', (key::text[])[1])
        GROUP BY id
    ) AS truncated;
END $$;
COMMENT ON FUNCTION _forget_rows(text, text) IS
    'Internal: follow the truncation of a partition, or with ''0'' of the whole table.';

-- A partition is known by its bounds, which outlast its name, and its oid in a restore.
CREATE OR REPLACE FUNCTION _part_of(relation oid, root oid) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE
SET TimeZone = 'UTC' SET DateStyle = 'ISO, MDY' SET lc_monetary = 'C'
SET IntervalStyle = postgres SET extra_float_digits = 1 SET bytea_output = hex
SET standard_conforming_strings = on SET quote_all_identifiers = off AS $$
DECLARE
    bounds text := '';
BEGIN
    WHILE relation <> root LOOP
        SELECT bounds || pg_get_expr(relpartbound, 0), inhparent INTO bounds, relation
        FROM pg_class JOIN pg_inherits ON inhrelid = oid WHERE oid = relation;
    END LOOP;
    RETURN CASE bounds WHEN '' THEN '0' ELSE left(md5(bounds), 16) END;
END $$;
COMMENT ON FUNCTION _part_of(oid, oid) IS
    'Internal: a name for a partition of root; ''0'' for root, and NULL for any other table.';

CREATE OR REPLACE FUNCTION _keep_failure(wanted text, cause text) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    UPDATE tracked_sets SET failure = cause WHERE name = (
        SELECT name FROM tracked_sets WHERE name = wanted COLLATE "C" AND failure IS NULL
        FOR UPDATE SKIP LOCKED
    );
END $$;
COMMENT ON FUNCTION _keep_failure(text, text) IS
    'Internal: keep the first reason why a set may lack a write, without waiting for anybody.';

CREATE OR REPLACE FUNCTION _place_awaited(vertices text[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    wanted text;
BEGIN
    IF NOT EXISTS (SELECT FROM tracked_sets) THEN
        RETURN;
    END IF;
    vertices := ARRAY(SELECT left(rtrim(vertex), 500) FROM unnest(vertices) AS vertex);
    FOR wanted IN
        SELECT DISTINCT target_set FROM tracked_rows
        WHERE awaited = ANY (vertices COLLATE "C") AND left_out > 0 ORDER BY 1
    LOOP
        PERFORM _lock_tracked(wanted);
        PERFORM _place_rows(wanted, ARRAY(
            SELECT id FROM tracked_rows
            WHERE awaited = ANY (vertices COLLATE "C") AND left_out > 0 AND target_set = wanted
            FOR UPDATE SKIP LOCKED  -- The row's writer may be waiting for this transaction.
        ));
    END LOOP;
END $$;
COMMENT ON FUNCTION _place_awaited(text[]) IS
    'Internal: place the rows that were left out for want of these vertices.';

CREATE OR REPLACE FUNCTION _place_again(lost text[]) RETURNS void
LANGUAGE plpgsql VOLATILE {settings} AS $$
DECLARE
    chosen record;
BEGIN
    FOR chosen IN SELECT id, name FROM target_sets JOIN tracked_sets USING (name) LOOP
        IF lost IS NULL THEN
            -- Ids of another type may be written in another way.
            PERFORM remove_targets(chosen.name, ARRAY(
                SELECT id FROM targets WHERE target_set = chosen.id
                EXCEPT SELECT _as_id(id) FROM tracked_rows WHERE target_set = chosen.name
            ));
            PERFORM _place_rows(chosen.name, ARRAY(
                SELECT id FROM tracked_rows WHERE target_set = chosen.name
                EXCEPT SELECT id::text COLLATE "C" FROM targets WHERE target_set = chosen.id
            ));
        ELSE
            PERFORM _place_rows(chosen.name, ARRAY(
                SELECT id FROM tracked_rows
                WHERE left_out > 0 AND awaited IS NOT NULL AND target_set = chosen.name AND EXISTS (
                    SELECT FROM jsonb_object_keys(positions) AS key
                    WHERE _as_vertex((key::text[])[2]) IS NOT NULL
                )
                UNION SELECT unnest(lost)
            ));
        END IF;
    END LOOP;
END $$;
COMMENT ON FUNCTION _place_again(text[]) IS
    'Internal: after a change of the graph, place or count the tracked rows with these ids, and '
    'those whose vertex has come. With NULL, all that have no target.';

CREATE OR REPLACE FUNCTION _untrack(wanted text) RETURNS boolean
LANGUAGE plpgsql VOLATILE {settings} AS $$
DECLARE
    called text := (SELECT function FROM tracked_sets WHERE name = wanted COLLATE "C");
BEGIN
    IF called IS NULL THEN
        RETURN false;
    ELSIF NOT has_table_privilege('tracked_sets', 'DELETE') THEN
        RAISE 'target set "%" tracks a table, and only the graph''s owner may end that', wanted
        USING ERRCODE = '42501', HINT = 'Connect as that role.';
    END IF;
    EXECUTE format(
        'DROP FUNCTION IF EXISTS %I(), %I(), %I(text[]) CASCADE',
        called, called || '_parts', called || '_position'
    );
    LOCK TABLE target_sets IN ROW EXCLUSIVE MODE;  -- so that no sync is placing its rows
    DELETE FROM tracked_sets WHERE name = wanted COLLATE "C";
    DELETE FROM tracked_rows WHERE target_set = wanted COLLATE "C";
    RETURN true;
END $$;
COMMENT ON FUNCTION _untrack(text) IS
    'Internal: take a set''s triggers off its table. Returns whether it tracked one.';
