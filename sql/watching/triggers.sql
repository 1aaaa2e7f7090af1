-- The triggers of those functions in a graph's schema whose names begin with a prefix.
-- A function that has lost all its triggers gives a row of NULLs.
SELECT function.oid AS function, proname, proconfig, trigger.oid, trigger.xmin AS version, tgrelid,
    tgtype & 1 = 1 AS is_for_rows, tgenabled IN ('O', 'A') AS is_enabled,
    CASE WHEN tgenabled = 'O' THEN (
        SELECT pg_has_role((SELECT nspowner FROM pg_namespace WHERE oid = {home}), relowner, 'USAGE')
            OR EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = tgrelid)
        FROM pg_class WHERE oid = tgrelid
    ) END AS misses_replication
FROM pg_proc AS function
LEFT JOIN LATERAL (
    SELECT pg_trigger.xmin, pg_trigger.* FROM pg_depend JOIN pg_trigger ON pg_trigger.oid = objid
    WHERE refclassid = 'pg_proc'::regclass AND refobjid = function.oid
        AND classid = 'pg_trigger'::regclass
    OFFSET 0  -- keeps this a lookup, in a database with many triggers
) AS trigger ON true
WHERE pronamespace = {home} AND proname >= '{prefix}_' AND proname < '{prefix}`'
    AND prorettype = 'trigger'::regtype
    AND NOT EXISTS (  -- A subscriber's copy of a graph is its publisher's to keep.
        SELECT FROM pg_subscription_rel JOIN pg_class ON pg_class.oid = srrelid
        WHERE relname = 'sync_state' AND relnamespace = {home}
    )
