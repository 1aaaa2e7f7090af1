-- How the tables $1 of the current schema are kept, as rows (subject, make, undo).
-- Each subject has at least one row, so that its successor is known to have a namesake.

WITH relation AS (
    SELECT class.*, format('TABLE %I', relname) AS subject
    FROM pg_class AS class
    WHERE relnamespace = quote_ident(current_schema())::regnamespace
        AND relname = ANY ($1::name[]) AND relkind = 'r'
),
key AS (
    SELECT class.*, format('INDEX %I', class.relname) AS subject, relation.subject AS of_table,
        indisreplident, indisclustered
    FROM relation
    JOIN pg_index ON indrelid = relation.oid
    JOIN pg_class AS class ON class.oid = indexrelid
),
stored AS (
    SELECT subject, reloptions, reltablespace, oid FROM relation
    UNION ALL
    SELECT subject, reloptions, reltablespace, oid FROM key
),
change (subject, altered, make, undo) AS (
    SELECT subject, subject, format('SET TABLESPACE %I', spcname), NULL
    FROM stored, pg_database, pg_tablespace AS space
    WHERE datname = current_database()
        AND space.oid = coalesce(nullif(reltablespace, 0), dattablespace)
    UNION ALL
    SELECT subject, subject, format('SET (%s%I = %L)', prefix, option_name, option_value),
        format('RESET (%s%I)', prefix, option_name)
    FROM (
        SELECT subject, '', reloptions FROM stored
        UNION ALL
        SELECT subject, 'toast.', toast.reloptions
        FROM relation JOIN pg_class AS toast ON toast.oid = relation.reltoastrelid
    ) AS options (subject, prefix, list), pg_options_to_table(list)
    UNION ALL
    SELECT subject, subject, 'SET UNLOGGED', 'SET LOGGED' FROM relation WHERE relpersistence = 'u'
    UNION ALL
    SELECT subject, subject,
        'REPLICA IDENTITY ' || CASE relreplident WHEN 'f' THEN 'FULL' ELSE 'NOTHING' END,
        'REPLICA IDENTITY DEFAULT'
    FROM relation WHERE relreplident IN ('f', 'n')
    UNION ALL
    SELECT subject, of_table, format('REPLICA IDENTITY USING INDEX %I', relname),
        'REPLICA IDENTITY DEFAULT'
    FROM key WHERE indisreplident
    UNION ALL
    SELECT subject, of_table, format('CLUSTER ON %I', relname), 'SET WITHOUT CLUSTER'
    FROM key WHERE indisclustered
    UNION ALL
    SELECT format('%s.%I', subject, attname), subject, format('ALTER %I SET %s', attname, setting),
        NULL
    FROM relation JOIN pg_attribute ON attrelid = relation.oid AND attnum > 0 AND NOT attisdropped,
        LATERAL (
            SELECT 'STATISTICS ' || coalesce(attstattarget, -1)
            UNION ALL
            SELECT format('(%s)', array_to_string(attoptions, ', ')) WHERE attoptions IS NOT NULL
        ) AS column_setting (setting)
    UNION ALL
    -- A column whose type has changed, from text to bigint say, is another subject here.
    SELECT format('%s.%I %s', subject, attname, attlen), subject,
        format('ALTER %I SET %s', attname, setting), NULL
    FROM relation JOIN pg_attribute ON attrelid = relation.oid AND attnum > 0 AND attlen = -1,
        unnest(ARRAY[
            'STORAGE ' || CASE attstorage
                WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' ELSE 'EXTENDED'
            END,
            'COMPRESSION ' || CASE attcompression
                WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' ELSE 'DEFAULT'
            END
        ]) AS setting
)
SELECT subject, format('ALTER %s %s', altered, make), coalesce('ALTER ' || altered || ' ' || undo, '')
FROM change
UNION ALL
SELECT subject, format('COMMENT ON %s IS %L', subject, obj_description(oid, 'pg_class')), ''
FROM stored
