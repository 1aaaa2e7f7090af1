-- The catalogue keeps no rows. Each graph describes itself, so it can be dumped and restored alone,
-- and roles that share a database need no rights on a common table.

CREATE OR REPLACE FUNCTION _graph_rows()
RETURNS TABLE (
    name text, format text, vertices bigint, edges bigint, directed boolean, weighted boolean,
    id_type text, distance_type text, label_entries bigint, bytes bigint, owner text,
    loaded_at timestamptz, pending_changes bigint, synced_at timestamptz, follower text,
    sync_problem text
)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
#variable_conflict use_column
DECLARE
    home record;
    stored text;
    failure text;
BEGIN
    -- Only plain tables are read: a view or a policy would run its author's code as the caller.
    FOR home IN
        SELECT schema.oid, schema.nspname::text, pg_get_userbyid(schema.nspowner)::text AS owner,
            (
                SELECT count(*) = 2 FROM pg_class
                WHERE relnamespace = schema.oid AND relname IN ('touched_pairs', 'sync_state')
                    AND relkind = 'r' AND NOT row_security_active(pg_class.oid)
                    AND has_any_column_privilege(pg_class.oid, 'SELECT')
            ) AS can_follow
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
            SELECT 0, NULL, NULL, NULL INTO pending_changes, synced_at, follower, sync_problem;
            IF home.can_follow THEN
                EXECUTE format(
                    'SELECT (SELECT count(*) FROM ONLY %1$I.touched_pairs), max(synced_at), '
                        'max(follower) FILTER (WHERE lease_until > statement_timestamp()), '
                        'max(problem), max(watched_storage) '
                    'FROM ONLY %1$I.sync_state', home.nspname
                ) INTO pending_changes, synced_at, follower, failure, stored;
                SELECT greatest(pending_changes, is_behind::integer), problem
                INTO pending_changes, sync_problem
                FROM (
                    {health}
                ) AS health;
            END IF;
            RETURN QUERY EXECUTE format(
                'SELECT $1, version_num::text, vertices, edges, directed, weighted, id_type, '
                    'CASE decimals WHEN 0 THEN ''bigint'' ELSE ''double precision'' END, '
                    'label_entries, $2, $3, loaded_at, $4, $5, $6, $7 '
                'FROM ONLY %1$I.cold_graph, ONLY %1$I.alembic_version', home.nspname
            ) USING home.nspname, bytes, home.owner, pending_changes, synced_at, follower,
                sync_problem;
        EXCEPTION WHEN syntax_error_or_access_rule_violation OR invalid_schema_name OR data_exception THEN
            CONTINUE;  -- dropped a moment ago, or not a graph after all
        END;
    END LOOP;
END $$;
COMMENT ON FUNCTION _graph_rows() IS 'Internal: the rows of cold.graphs.';

CREATE OR REPLACE FUNCTION _tracking_of(graph text, OUT rows_left_out bigint, OUT tracking_problem text)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
#variable_conflict use_column
DECLARE
    home oid := (SELECT oid FROM pg_namespace WHERE nspname = graph);
    sets jsonb;
BEGIN
    rows_left_out := 0;
    IF (
        SELECT count(*) = 2 FROM pg_class
        WHERE relnamespace = home AND relname IN ('tracked_sets', 'tracked_rows') AND relkind = 'r'
            AND NOT row_security_active(oid) AND has_any_column_privilege(oid, 'SELECT')
    ) THEN
        -- Through concat, for to_jsonb would run a cast that the graph's owner has defined.
        EXECUTE format(
            'SELECT jsonb_agg(jsonb_build_object(''name'', concat(name), ''function'', concat(function), '
                '''definition'', concat(definition)::jsonb, ''failure'', nullif(concat(failure), ''''), '
                '''baseline'', nullif(concat(baseline), '''')::jsonb)), '
                '(SELECT coalesce(sum(left_out), 0) FROM ONLY %1$I.tracked_rows WHERE left_out > 0) '
            'FROM ONLY %1$I.tracked_sets', graph
        ) INTO sets, rows_left_out;
    END IF;
    IF sets IS NOT NULL THEN
        SELECT string_agg(problem, ' ' ORDER BY name) INTO tracking_problem FROM (
            {tracking_health}
        ) AS health;
    END IF;
EXCEPTION WHEN syntax_error_or_access_rule_violation OR invalid_schema_name OR data_exception THEN
    RETURN;  -- as above
END $$;
COMMENT ON FUNCTION _tracking_of(text) IS 'Internal: the columns of cold.graphs on tracked sets.';

CREATE OR REPLACE FUNCTION _unit_of(graph text, OUT unit text)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    -- Older formats lack the column. Its type is checked so that no cast of the owner's is run.
    IF EXISTS (
        SELECT FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
        WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = graph)
            AND relname = 'cold_graph' AND relkind = 'r' AND NOT row_security_active(pg_class.oid)
            AND attname = 'unit' AND atttypid = 'text'::regtype
    ) THEN
        EXECUTE format('SELECT unit FROM ONLY %I.cold_graph', graph) INTO unit;
    END IF;
EXCEPTION WHEN syntax_error_or_access_rule_violation OR invalid_schema_name THEN
    RETURN;  -- as above
END $$;
COMMENT ON FUNCTION _unit_of(text) IS 'Internal: the column unit of cold.graphs.';

CREATE OR REPLACE VIEW graphs AS SELECT * FROM _graph_rows(), _tracking_of(name), _unit_of(name);
COMMENT ON VIEW graphs IS 'The COLD graphs that the current role may read.';

DROP FUNCTION IF EXISTS _graphs();  -- of format 0001, which had fewer columns

GRANT EXECUTE ON FUNCTION _graph_rows(), _tracking_of(text), _unit_of(text) TO PUBLIC;
GRANT SELECT ON graphs, alembic_version TO PUBLIC;
