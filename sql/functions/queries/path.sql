CREATE OR REPLACE FUNCTION path(source {id}, target {id})
RETURNS TABLE (seq integer, vertex {id}, distance {distance}{edge_column})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 10 {settings} AS $$
DECLARE
    total bigint := _distance(source, target);
    lightest bigint := (SELECT graph.lightest FROM cold_graph AS graph);
    depth integer := 1;
    vertices {id}[] {bytewise} := ARRAY[source];
    lengths bigint[] := ARRAY[0];
    edge_ids bigint[] := '{}';
    entered {id}[] {bytewise} := ARRAY[source];  -- since the last arc that was not free
    remaining bigint;
    next_arc record;
BEGIN
    IF total IS NULL THEN
        RETURN;
    END IF;

    -- A depth-first walk over the arcs that stay on a shortest path, by ascending id.
    -- Only arcs of weight zero can lead it into a dead end.
    WHILE vertices[depth] <> target {bytewise} LOOP
        remaining := total - lengths[depth];
        SELECT arc.* INTO next_arc
        FROM (
            SELECT unnest(arcs.heads) AS head, unnest(arcs.weights) AS weight,
                unnest(arcs.edges) AS id
            FROM arcs WHERE arcs.v = vertices[depth]
        ) AS arc
        WHERE CASE
            WHEN arc.head = target {bytewise} THEN coalesce(arc.weight, 1) = remaining
            WHEN coalesce(arc.weight, 1) + lightest > remaining THEN false
            WHEN arc.weight = 0 AND arc.head = ANY (entered) THEN false
            ELSE coalesce(arc.weight, 1) + _distance(arc.head, target {bytewise}) = remaining
        END
        LIMIT 1;

        IF FOUND THEN
            edge_ids[depth] := next_arc.id;
            lengths[depth + 1] := lengths[depth] + coalesce(next_arc.weight, 1);
            vertices[depth + 1] := next_arc.head;
            entered := CASE WHEN next_arc.weight = 0 THEN entered END || next_arc.head;
            depth := depth + 1;
        ELSIF lengths[depth - 1] = lengths[depth] THEN
            depth := depth - 1;
        ELSE
            RAISE 'the labels and the arcs of vertex "%" disagree', vertices[depth]
            USING ERRCODE = 'XX001', HINT = 'Run cold verify, and load the graph again.';
        END IF;
    END LOOP;

    RETURN QUERY
    SELECT step.seq::integer, step.vertex, {show}(step.length, false){edge_value}
    FROM unnest(vertices[:depth], lengths[:depth], edge_ids[:depth - 1])
        WITH ORDINALITY AS step (vertex, length, edge, seq);
END $$;
COMMENT ON FUNCTION path({id}, {id}) IS
    'The vertices of a shortest path with their distance from source; no rows if there is none.';
