-- A digest of all rows of the catalogue that define some objects, given as JSON.
-- Any update gives a row another xmin and ctid, so even a change that has been undone shows.
-- The file's number is today's even in an older snapshot, to which a rewritten table looks empty.
SELECT md5(string_agg(part, ' ' ORDER BY part COLLATE "C"))
FROM jsonb_to_record({dependencies}) AS used (
    relations oid[], functions oid[], types oid[], names name[], schemas name[], reader oid
), LATERAL (
    SELECT ARRAY(SELECT oid FROM pg_namespace WHERE nspname = ANY (schemas)) AS homes OFFSET 0
) AS path, LATERAL (
    SELECT concat(oid, nspname) FROM pg_namespace WHERE oid = ANY (homes)
    UNION ALL
    SELECT concat(oid, xmin, ctid, pg_relation_filenode(oid), CASE relpersistence
        WHEN 'u' THEN extract(epoch FROM pg_postmaster_start_time())  -- A crash empties it.
    END)
    FROM pg_class WHERE oid = ANY (relations)
    UNION ALL
    SELECT concat(xmin, ctid) FROM pg_attribute WHERE attrelid = ANY (relations) AND attnum > 0
    UNION ALL
    SELECT concat(xmin, ctid) FROM pg_attrdef WHERE adrelid = ANY (relations)
    UNION ALL
    SELECT concat(xmin, ctid) FROM pg_inherits WHERE inhparent = ANY (relations)
    UNION ALL
    SELECT concat(xmin, ctid) FROM pg_rewrite WHERE ev_class = ANY (relations)
    UNION ALL
    SELECT concat(xmin, ctid) FROM pg_trigger WHERE tgrelid = ANY (relations) AND NOT tgisinternal
    UNION ALL
    SELECT concat(xmin, ctid, (
        SELECT concat(rolsuper, rolbypassrls, ARRAY(
            SELECT pg_has_role(reader, role, 'USAGE') FROM unnest(array_remove(polroles, 0)) role
        ))
        FROM pg_roles WHERE oid = reader
    ))
    FROM pg_policy WHERE polrelid = ANY (relations)
    UNION ALL
    SELECT concat(xmin, ctid) FROM pg_proc WHERE oid = ANY (functions)
    UNION ALL
    SELECT concat(xmin, ctid) FROM pg_type WHERE oid = ANY (types)
    UNION ALL
    SELECT concat(xmin, ctid) FROM pg_enum WHERE enumtypid = ANY (types)
    UNION ALL
    SELECT concat(xmin, ctid) FROM pg_constraint WHERE contypid = ANY (types)
    UNION ALL  -- A namesake may take an object's place.
    SELECT oid::text FROM pg_class WHERE relname = ANY (names) AND relnamespace = ANY (homes)
    UNION ALL
    SELECT oid::text FROM pg_proc WHERE proname = ANY (names) AND pronamespace = ANY (homes)
) AS parts (part)
