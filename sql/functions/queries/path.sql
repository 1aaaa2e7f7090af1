CREATE OR REPLACE FUNCTION _is_at(vertex {id}, hubs integer[], dists bigint[], wanted bigint)
RETURNS SETOF boolean
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT true
    FROM forwcold AS own, LATERAL (SELECT unnest($2), unnest($3)) AS entry (hub, dist)
    WHERE own.v = vertex {bytewise}
        AND own.dists[width_bucket(hub, own.hubs)] + dist = wanted
        AND own.hubs[width_bucket(hub, own.hubs)] = hub
$$;
COMMENT ON FUNCTION _is_at({id}, integer[], bigint[], bigint) IS
    'Internal: a row for each hub over which a vertex is exactly so far from a backward label.';

CREATE OR REPLACE FUNCTION _walk(source {id}, target {id})
RETURNS TABLE (seq integer, vertex {id}, length bigint, edge bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    total bigint := _distance(source, target);
    goal record;
    depth integer := 1;
    vertices {id}[] {bytewise} := ARRAY[source];
    lengths bigint[] := ARRAY[0];
    edge_ids bigint[] := '{}';
    here {id} {bytewise} := source;
    before {id} {bytewise};
    remaining bigint;
    next_arc record;
    -- The vertices that arcs of weight zero have touched, as a hash table with chains.
    chains integer[];
    entered {id}[] {bytewise} := '{}';
    links integer[] := '{}';
    chain integer;
    link integer;
    tried {id} {bytewise};
BEGIN
    IF total IS NULL THEN
        RETURN;
    END IF;
    SELECT graph.lightest, label.hubs, label.dists::bigint[], graph.vertices / 16 + 1 AS chains
    INTO goal
    FROM cold_graph AS graph, backcold AS label WHERE label.v = target {bytewise};

    -- A depth-first walk over the arcs that stay on a shortest path, by ascending id.
    -- Only arcs of weight zero can lead it into a dead end, or back to where it has been.
    WHILE here <> target {bytewise} LOOP
        remaining := total - lengths[depth];
        SELECT arc.head, arc.weight, arc.id INTO next_arc
        FROM (
            SELECT unnest(arcs.heads) AS head, unnest(arcs.weights) AS weight,
                unnest(arcs.edges) AS id,
                coalesce(
                    nullif(heads[cardinality(heads)], before), heads[cardinality(heads) - 1]
                ) AS last_head
            FROM arcs WHERE arcs.v = here
        ) AS arc
        WHERE CASE
            WHEN arc.head <= tried OR arc.head = before THEN false
            WHEN arc.head = target {bytewise} THEN coalesce(arc.weight, 1) = remaining
            WHEN coalesce(arc.weight, 1) + goal.lightest > remaining THEN false
            -- Some arc is right, so the last one needs no test, unless there can be dead ends.
            WHEN arc.head = last_head AND goal.lightest > 0 THEN true
            WHEN _label_layers()
                THEN coalesce(arc.weight, 1) + _distance(arc.head, target {bytewise}) = remaining
            ELSE EXISTS (
                SELECT FROM _is_at(
                    arc.head, goal.hubs, goal.dists, remaining - coalesce(arc.weight, 1)
                )
            )
        END
        LIMIT 1;

        IF NOT FOUND THEN
            IF lengths[depth - 1] IS DISTINCT FROM lengths[depth] THEN
                RAISE 'the labels and the arcs of vertex "%" disagree', here
                USING ERRCODE = 'XX001', HINT = 'Run cold verify, and load the graph again.';
            END IF;
            depth := depth - 1;
            tried := here;
            here := before;
            before := vertices[depth - 1];
            CONTINUE;
        ELSIF next_arc.weight = 0 THEN
            IF chains IS NULL THEN
                chains := array_fill(0, ARRAY[goal.chains::integer], ARRAY[0]);
            END IF;
            FOREACH tried IN ARRAY ARRAY[here, next_arc.head] LOOP
                chain := (hashtext(tried::text) & 2147483647) % goal.chains;
                link := chains[chain];
                WHILE entered[link] <> tried LOOP
                    link := links[link];
                END LOOP;
                CONTINUE WHEN link > 0;
                entered := array_append(entered, tried);
                links := array_append(links, chains[chain]);
                chains[chain] := cardinality(links);
            END LOOP;
            CONTINUE WHEN link > 0;  -- It has been there, so it tries the arcs after this one.
        END IF;

        edge_ids[depth] := next_arc.id;
        lengths[depth + 1] := lengths[depth] + coalesce(next_arc.weight, 1);
        depth := depth + 1;
        before := here;
        here := next_arc.head;
        vertices[depth] := here;
        tried := NULL;
    END LOOP;

    RETURN QUERY
    SELECT step.seq::integer, step.vertex, step.length, step.edge
    FROM unnest(vertices[:depth], lengths[:depth], edge_ids[:depth - 1])
        WITH ORDINALITY AS step (vertex, length, edge, seq);
END $$;
COMMENT ON FUNCTION _walk({id}, {id}) IS 'Internal: path, in stored units.';

CREATE OR REPLACE FUNCTION path(source {id}, target {id})
RETURNS TABLE (seq integer, vertex {id}, distance {distance}{edge_column})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 10 {settings} AS $$
BEGIN
    PERFORM FROM forwcold LIMIT 0;  -- Wait here for any replacement, before its units are used.
    RETURN QUERY
    SELECT step.seq, step.vertex, {unscale}(step.length, false){edge_value}
    FROM (
        SELECT * FROM _walk(source, target) WHERE NOT _turns()
        UNION ALL
        SELECT own.seq, own.vertex, own.length, own.edge
        FROM _walk_to_junction(source, target) AS own WHERE _turns()
    ) AS step;
END $$;
COMMENT ON FUNCTION path({id}, {id}) IS
    'The vertices of a shortest path with their distance from source; no rows if there is none.';
