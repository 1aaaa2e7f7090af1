-- The catalogue keeps no rows. Each graph describes itself, so it can be dumped and restored alone,
-- and roles that share a database need no rights on a common table.

CREATE OR REPLACE FUNCTION _graphs()
RETURNS TABLE (
    name text, format text, vertices bigint, edges bigint, directed boolean, weighted boolean,
    id_type text, distance_type text, label_entries bigint, bytes bigint, owner text,
    loaded_at timestamptz
)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    home record;
BEGIN
    -- Only plain tables are read: a view or a policy would run its author's code as the caller.
    FOR home IN
        SELECT schema.oid, schema.nspname::text, pg_get_userbyid(schema.nspowner)::text AS owner
        FROM pg_namespace AS schema
        JOIN pg_class AS marker ON marker.relnamespace = schema.oid
        WHERE marker.relname IN ('cold_graph', 'alembic_version')
            AND marker.relkind = 'r' AND NOT row_security_active(marker.oid)
            AND has_schema_privilege(schema.oid, 'USAGE')
            AND has_table_privilege(marker.oid, 'SELECT') IS NOT FALSE  -- NULL if just exchanged
        GROUP BY schema.oid, schema.nspname, schema.nspowner
        HAVING count(*) = 2
        ORDER BY schema.nspname
    LOOP
        bytes := (
            SELECT sum(pg_total_relation_size(to_regclass(format('%I.%I', home.nspname, relname))))
            FROM pg_class WHERE relnamespace = home.oid AND relkind = 'r'
        );
        BEGIN
            RETURN QUERY EXECUTE format(
                'SELECT $1, version_num::text, vertices, edges, directed, weighted, id_type, '
                    'CASE decimals WHEN 0 THEN ''bigint'' ELSE ''double precision'' END, '
                    'label_entries, $2, $3, loaded_at '
                'FROM ONLY %1$I.cold_graph, ONLY %1$I.alembic_version', home.nspname
            ) USING home.nspname, bytes, home.owner;
        EXCEPTION WHEN syntax_error_or_access_rule_violation OR invalid_schema_name THEN
            CONTINUE;  -- dropped a moment ago, or not a graph after all
        END;
    END LOOP;
END $$;
COMMENT ON FUNCTION _graphs() IS 'Internal: the rows of cold.graphs.';

CREATE OR REPLACE VIEW graphs AS SELECT * FROM _graphs();
COMMENT ON VIEW graphs IS 'The COLD graphs that the current role may read.';

GRANT EXECUTE ON FUNCTION _graphs() TO PUBLIC;
GRANT SELECT ON graphs, alembic_version TO PUBLIC;
