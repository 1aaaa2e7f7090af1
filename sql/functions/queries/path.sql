CREATE OR REPLACE FUNCTION path(source {id}, target {id})
RETURNS TABLE (seq integer, vertex {id}, distance {distance}{edge_column})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 10 {settings} AS $$
BEGIN
    PERFORM FROM forwcold LIMIT 0;  -- Wait here for any replacement, before its units are used.
    RETURN QUERY
    SELECT step.seq, step.vertex, {unscale}(step.length, false){edge_value}
    FROM _walk(source, ARRAY[target], '{0}') AS step;
END $$;
COMMENT ON FUNCTION path({id}, {id}) IS
    'The vertices of a shortest path with their distance from source; no rows if there is none.';
