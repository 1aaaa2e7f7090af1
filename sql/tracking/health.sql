-- The health of a graph's tracked sets, for Python and cold.graphs alike. It is given the oid of the
-- graph's schema, and the rows of tracked_sets as JSON. It gives a row for each set:
--   relation  its table, as that is called now
--   shape     what the set's baseline must equal. A restore changes the origin, and then the stamp,
--             which shows even a change that has been undone, is not compared
--   problem   why the set may differ from its table, with the remedy
WITH firing AS MATERIALIZED (
    {triggers}
)
SELECT name, relation, shape, is_renamed IS TRUE AS is_renamed, format('target set "%s" ', name) || CASE
    WHEN NOT EXISTS (SELECT FROM firing) AND EXISTS (
        SELECT FROM pg_proc WHERE proname = tracked.function AND pronamespace = {home}
    ) THEN NULL  -- a subscriber's copy
    WHEN is_renamed THEN 'has missed all writes since its graph was renamed. Run cold upgrade.'
    ELSE CASE
        WHEN root IS NULL OR NOT is_enabled
            THEN format('misses writes, for table %s is gone, or its triggers are gone or disabled', relation)
        WHEN shape -> 'columns' <> baseline -> 'columns'
            THEN format('reads a column of table %s that was renamed, dropped or retyped', relation)
        WHEN shape -> 'tables' <> baseline -> 'tables' OR has_stranger
            THEN format('has not seen the rows that came or went when table %s gained or lost a '
                'partition, child or parent, and misses a TRUNCATE of a new partition', relation)
        WHEN shape -> 'triggers' <> baseline -> 'triggers'
            THEN format('misses writes, for a trigger on table %s is gone', relation)
        WHEN failure IS NOT NULL
            THEN format('could not follow a write to table %s (%s)', relation, failure)
        WHEN shape -> 'origin' = baseline -> 'origin' AND shape -> 'stamp' <> baseline -> 'stamp'
            THEN format('may have missed a change, for the triggers of table %s or the columns '
                'that they read were altered', relation)
        WHEN misses_replication
            THEN format('misses what replication writes to table %s, unless its owner tracks it', relation)
    END || '. Run cold targets track again, or cold targets untrack.'
END AS problem
FROM jsonb_to_recordset({tracked}) AS tracked (
    name text, function name, definition jsonb, baseline jsonb, failure text
), LATERAL (
    SELECT min(tgrelid) FILTER (WHERE proname = tracked.function) AS root,
        min(firing.function) AS origin, bool_and(is_enabled) AS is_enabled, count(oid) AS triggers,
        bool_or(misses_replication) AS misses_replication,
        string_agg(version::text, ' ' ORDER BY oid) AS versions,
        array_agg(tgrelid) FILTER (WHERE NOT is_for_rows) AS covered,
        bool_or(NOT proconfig && (
            SELECT ARRAY[
                format('search_path=%I, pg_temp', nspname),
                format('search_path="%s", pg_temp', nspname)
            ]
            FROM pg_namespace WHERE oid = {home}
        )) AS is_renamed
    FROM firing WHERE proname IN (tracked.function, tracked.function || '_parts')
) AS own, LATERAL (
    WITH RECURSIVE family (member, link) AS (
        SELECT root, ''
        UNION ALL
        SELECT inhrelid, pg_inherits.xmin::text FROM pg_inherits JOIN family ON inhparent = member
    )
    SELECT count(*) + (SELECT count(*) FROM pg_inherits WHERE inhrelid = root) AS tables,
        bool_or(member <> ALL (covered)) AS has_stranger,
        string_agg(link, ' ' ORDER BY member) AS links
    FROM family
) AS family, LATERAL (
    -- Types by name and not by oid, for a restore.
    SELECT jsonb_agg(ARRAY[attname, typname] ORDER BY attname) AS columns,
        string_agg(concat(pg_attribute.xmin, ARRAY(
            SELECT xmin::text FROM pg_enum WHERE enumtypid = atttypid ORDER BY oid
        )), ' ' ORDER BY attname) AS definitions
    FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
    WHERE attrelid = root AND definition -> 'casts' ? attname::text
) AS used, LATERAL (
    SELECT jsonb_build_object(
        'columns', columns, 'tables', tables, 'triggers', triggers,
        'origin', concat(origin, ' ', root), 'stamp', md5(concat(versions, links, definitions))
    ) AS shape, coalesce(
        (SELECT format('%s.%I', relnamespace::regnamespace, relname) FROM pg_class WHERE oid = root),
        definition ->> 'table'
    ) AS relation
) AS now
