-- All that some objects are made of and read, apart from PostgreSQL's own. $1 and $2 are their
-- catalogues and their oids. What is reached through a function is hidden from a query's plan, as
-- are those of them that $3 marks.
WITH RECURSIVE used (catalogue, object, is_hidden) AS (
    SELECT * FROM unnest($1::text[]::regclass[]::oid[], $2::oid[], $3::boolean[])
    UNION
    SELECT next.catalogue, next.object, is_hidden OR used.catalogue = 'pg_proc'::regclass
    FROM used
    LEFT JOIN pg_class AS class ON catalogue = 'pg_class'::regclass AND class.oid = object,
    LATERAL (
        SELECT refclassid, refobjid FROM pg_depend
        WHERE classid = catalogue AND objid = object AND deptype = 'n'
            -- Of tables and types, only the types that they are made of bear on a value.
            AND (catalogue NOT IN ('pg_class'::regclass, 'pg_type'::regclass)
                OR refclassid = 'pg_type'::regclass)
        UNION ALL  -- A materialized view has rows of its own, so its query does not matter.
        SELECT tableoid, oid FROM pg_rewrite
        WHERE ev_class = class.oid AND relkind = 'v' AND ev_type = '1'
        UNION ALL
        SELECT tableoid, oid FROM pg_policy
        WHERE polrelid = class.oid AND relrowsecurity AND polcmd IN ('r', '*')
        UNION ALL
        SELECT catalogue, inhrelid FROM pg_inherits WHERE inhparent = class.oid
        UNION ALL
        SELECT pg_class.tableoid, pg_class.oid FROM pg_class
        WHERE catalogue = 'pg_type'::regclass AND reltype = object AND relkind = 'c'
    ) AS next (catalogue, object)
    WHERE next.object >= 16384
)
SELECT catalogue::regclass::text, object, is_hidden, coalesce(relname, proname)::text,
    (SELECT nspname::text FROM pg_namespace WHERE oid = coalesce(relnamespace, pronamespace)),
    relkind IN ('r', 'f') AND NOT is_packaged,
    coalesce(provolatile = 'v' AND (is_packaged OR lanname NOT IN ('sql', 'plpgsql')), false),
    CASE WHEN is_packaged THEN NULL
        WHEN relkind = 'v' THEN pg_get_viewdef(object)
        WHEN lanname IN ('sql', 'plpgsql') THEN concat(prosrc, pg_get_function_sqlbody(object))
        ELSE pg_get_expr(polqual, polrelid)
    END
FROM used
LEFT JOIN pg_class AS class ON catalogue = 'pg_class'::regclass AND class.oid = object
LEFT JOIN pg_proc AS function ON catalogue = 'pg_proc'::regclass AND function.oid = object
LEFT JOIN pg_language AS language ON language.oid = prolang
LEFT JOIN pg_policy AS policy ON catalogue = 'pg_policy'::regclass AND policy.oid = object,
LATERAL (  -- An extension's tables, such as spatial_ref_sys, count as constants.
    SELECT EXISTS (
        SELECT FROM pg_depend WHERE classid = catalogue AND objid = object AND deptype = 'e'
    )
) AS extension (is_packaged)
