-- The planner may call a function before it applies a WHERE that was meant to guard it. So the
-- guard is an argument: if_known turns an unknown id into NULL, for which no query is run.

CREATE OR REPLACE FUNCTION has_vertex(vertex {id}) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE {settings} AS $$
BEGIN
    RETURN EXISTS (SELECT FROM vertex_info WHERE v = vertex {bytewise})
        AND NOT (_turns() AND EXISTS (SELECT FROM vertex_copies WHERE v = vertex {bytewise}));
END $$;
COMMENT ON FUNCTION has_vertex({id}) IS 'Whether the graph has a vertex with this id.';

CREATE OR REPLACE FUNCTION if_known(vertex {id}) RETURNS {id}
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE {settings} AS $$
BEGIN
    RETURN (
        SELECT v FROM vertex_info WHERE v = vertex {bytewise}
            AND NOT (_turns() AND EXISTS (SELECT FROM vertex_copies WHERE v = vertex {bytewise}))
    );
END $$;
COMMENT ON FUNCTION if_known({id}) IS
    'The id if the graph has that vertex, or else NULL, for which queries give NULL or no rows.';
