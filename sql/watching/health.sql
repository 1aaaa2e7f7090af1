-- The health of a graph's watches, for Python, pending_changes() and cold.graphs alike.
-- It is given the oid of the graph's schema, and two values of its sync_state. It gives one row:
--   is_outdated  a definition has changed since the query was last read whole
--   is_behind    that, or a watch has lost a trigger, so that a change counts as pending
--   blind_spot   why a change may go unseen, with the remedy
--   problem      that, or why the last sync failed, or how a fresh load would differ
WITH noting AS (
    {triggers}
), kept AS MATERIALIZED (
    SELECT CASE WHEN {stored} !~ '^-?\d*$' THEN jsonb_strip_nulls({stored}::jsonb) END AS baseline
), compared AS MATERIALIZED (
    SELECT baseline, CASE
        WHEN NOT EXISTS (SELECT FROM noting) THEN false
        WHEN baseline IS NULL THEN {stored} IS DISTINCT FROM (  -- as clients of format 0002 keep it
            SELECT sum(hashtextextended(
                oid || ' ' || coalesce(pg_relation_filenode(tgrelid), 0), 0
            ))::text
            FROM noting
        )
        ELSE (baseline ->> 'fingerprint' = (
            {fingerprint}
        )) IS NOT TRUE
    END AS is_outdated
    FROM kept
), unseen AS (
    SELECT class.oid, relkind, format('%s.%I', relnamespace::regnamespace, relname) AS name
    FROM compared, jsonb_to_record(baseline -> 'dependencies') AS used (tables oid[]), LATERAL (
        SELECT * FROM pg_class WHERE oid = ANY (tables) OFFSET 0
    ) AS class
    WHERE NOT is_outdated AND EXISTS (SELECT FROM noting) AND (relkind = 'f' OR NOT EXISTS (
        SELECT FROM noting WHERE tgrelid = class.oid AND is_for_rows
    ))
), lost (name) AS (
    SELECT obj_description(function, 'pg_proc') FROM noting GROUP BY function
    HAVING (bool_or(is_for_rows) AND bool_and(is_enabled)) IS NOT TRUE
    UNION ALL
    SELECT obj_description(function, 'pg_proc') FROM unseen, noting
    WHERE relkind = 'r' AND (name = obj_description(function, 'pg_proc') OR EXISTS (
        SELECT FROM pg_inherits WHERE inhrelid = unseen.oid AND inhparent = tgrelid
    ))
), found AS MATERIALIZED (
    SELECT (
        SELECT format('table %s is gone, or its triggers are, so changes to it go unseen. '
            'Run cold watch on it again, or cold unwatch.', name)
        FROM lost ORDER BY name LIMIT 1
    ) AS breakage, coalesce((
        SELECT format(CASE relkind
            WHEN 'f' THEN 'the query reads the foreign table %s, whose changes no trigger sees. '
                'Run cold sync after each, or copy it into a table and watch that.'
            ELSE 'the query reads table %s, which is not watched, so changes to it go unseen. '
                'Run cold watch on it.'
        END, name)
        FROM unseen ORDER BY name LIMIT 1
    ), (
        SELECT format('the triggers on table %1$s miss what replication writes. Have its owner run '
            'cold watch again, or ALTER TABLE %1$s ENABLE ALWAYS TRIGGER for each.',
            format('%s.%I', relnamespace::regnamespace, relname))
        FROM noting JOIN pg_class ON pg_class.oid = tgrelid
        WHERE misses_replication
        ORDER BY relname LIMIT 1
    ), (
        SELECT 'the query depends on ' || (baseline #>> '{dependencies, volatile}')
            || ', which no trigger sees. Run cold sync as often as that matters, or keep the '
            'value in a table and watch that.'
        FROM compared WHERE EXISTS (SELECT FROM noting)
    )) AS gap
)
SELECT is_outdated, is_outdated OR breakage IS NOT NULL AS is_behind,
    coalesce(breakage, gap) AS blind_spot,
    coalesce(breakage, {failure}, gap, baseline ->> 'difference') AS problem
FROM compared, found
