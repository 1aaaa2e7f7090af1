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

CREATE OR REPLACE FUNCTION _useful_entries(
    source {id}, target {id}, total bigint, OUT hubs integer[], OUT dists bigint[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    SELECT array_agg(entry.hub), array_agg(entry.dist) INTO hubs, dists
    FROM (
        SELECT entry.*
        FROM _forward_label(source) AS own, (
            SELECT unnest(goal.hubs) AS hub, unnest(goal.dists) AS dist
            FROM _backward_label(target) AS goal
        ) AS entry
        WHERE entry.dist <= total AND (
            -- A compact label may have too long a distance, which proves nothing.
            _compact() OR own.hubs[width_bucket(hub, own.hubs)] IS DISTINCT FROM hub
            OR own.dists[width_bucket(hub, own.hubs)] + entry.dist = total
        )
        ORDER BY entry.dist DESC
    ) AS entry;
END $$;
COMMENT ON FUNCTION _useful_entries({id}, {id}, bigint) IS
    'Internal: the target''s backward label, farthest first, without the hubs that the source''s '
    'label shows to lie on no shortest path. total is the distance between the two.';

-- In a small world a path passes vertices with thousands of arcs, of which few lead on. Then the
-- vertices near the target are few, and listing them is quicker than a look at each neighbour's
-- label. Where they are too many to list, a neighbour that leads on is soon found.
CREATE OR REPLACE FUNCTION _rings(
    target {id}, most bigint, OUT members {id}[], OUT ends integer[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    ring {id}[] {bytewise} := ARRAY[target];
    budget integer;  -- none for the first ring, which is one row
BEGIN
    ends := '{0}';
    FOR hops IN 1 .. least(most, 3) LOOP
        ring := ARRAY(SELECT unnest(tails) FROM arcs_in WHERE v = ANY (ring) LIMIT budget);
        EXIT WHEN cardinality(ring) = budget;
        ring := ARRAY(SELECT unnest(ring) ORDER BY 1);
        members := members || ring;
        ends[hops + 1] := cardinality(members);
        budget := 1000;
        EXIT WHEN cardinality(ring) > budget / 10;
    END LOOP;
END $$;
COMMENT ON FUNCTION _rings({id}, bigint) IS
    'Internal: the vertices with a walk of 1, 2 ... arcs to a target, each ring by ascending id, '
    'and 0 and where each ring ends.';

CREATE OR REPLACE FUNCTION _walk(source {id}, target {id})
RETURNS TABLE (seq integer, vertex {id}, length bigint, edge bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    total bigint := _distance(source, target);
    stride CONSTANT integer := 48;  -- the most steps that one statement takes
    graph record;
    goal_hubs integer[];
    goal_dists bigint[];
    rings {id}[] {bytewise};
    ring_ends integer[];
    depth integer := 1;
    vertices {id}[] {bytewise} := ARRAY[source];
    lengths bigint[] := ARRAY[0];
    edge_ids bigint[] := '{}';
    here {id} {bytewise} := source;
    before {id} {bytewise};
    remaining bigint;
    sift_at integer;  -- the depth at which the goal's entries are chosen again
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
    SELECT lightest, weighted, stored.vertices / 16 + 1 AS chains INTO graph
    FROM cold_graph AS stored;
    IF NOT graph.weighted THEN
        SELECT * INTO rings, ring_ends FROM _rings(target, total - 1);
    END IF;

    -- A depth-first walk over the arcs that stay on a shortest path, by ascending id.
    -- Only arcs of weight zero can lead it into a dead end, or back to where it has been.
    WHILE here <> target {bytewise} LOOP
        remaining := total - lengths[depth];
        IF (depth < sift_at OR _label_layers() OR remaining <= cardinality(ring_ends)) IS NOT TRUE
        THEN
            SELECT * INTO goal_hubs, goal_dists FROM _useful_entries(here, target, remaining);
            sift_at := depth + stride;
        END IF;

        -- One statement takes many steps, and stops after an arc of weight zero.
        FOR next_arc IN
            WITH RECURSIVE step (number, tail, head, weight, id, rest) AS (
                SELECT 0, before, here, 1::bigint, NULL::bigint, remaining
                UNION ALL
                SELECT step.number + 1, step.head, arc.*, step.rest - arc.weight
                FROM step, LATERAL (
                    SELECT arc.head, coalesce(arc.weight, 1) AS weight, arc.id
                    FROM (
                        SELECT unnest(heads) AS head, unnest(weights) AS weight,
                            unnest(edges) AS id, last_head, ring
                        FROM (
                            SELECT heads, weights, edges, coalesce(
                                nullif(heads[cardinality(heads)], step.tail),
                                heads[cardinality(heads) - 1]
                            ) AS last_head, CASE WHEN step.rest <= cardinality(ring_ends)
                                THEN rings[ring_ends[step.rest - 1] + 1 : ring_ends[step.rest]]
                            END AS ring
                            FROM arcs WHERE arcs.v = step.head
                            OFFSET 0  -- or else a long array is unpacked again for each of its arcs
                        ) AS own
                    ) AS arc
                    WHERE CASE
                        WHEN arc.head = step.tail THEN false
                        WHEN step.number = 0 AND arc.head <= tried THEN false
                        WHEN arc.head = target {bytewise} THEN coalesce(arc.weight, 1) = step.rest
                        WHEN coalesce(arc.weight, 1) + graph.lightest > step.rest THEN false
                        -- Some arc is right, so the last needs no test, unless there are dead ends.
                        WHEN arc.head = last_head AND graph.lightest > 0 THEN true
                        WHEN ring IS NOT NULL THEN ring[width_bucket(arc.head, ring)] = arc.head
                        WHEN _label_layers() THEN step.rest
                            = coalesce(arc.weight, 1) + _distance(arc.head, target {bytewise})
                        ELSE EXISTS (
                            SELECT FROM _is_at(
                                arc.head, goal_hubs, goal_dists, step.rest - coalesce(arc.weight, 1)
                            )
                        )
                    END
                    LIMIT 1
                ) AS arc
                WHERE step.weight > 0 AND step.head <> target {bytewise} AND step.number < stride
            )
            SELECT step.head, step.weight, step.id FROM step WHERE step.number > 0
        LOOP
            IF next_arc.weight = 0 THEN
                IF chains IS NULL THEN
                    chains := array_fill(0, ARRAY[graph.chains::integer], ARRAY[0]);
                END IF;
                FOREACH tried IN ARRAY ARRAY[here, next_arc.head] LOOP
                    chain := (hashtext(tried::text) & 2147483647) % graph.chains;
                    link := chains[chain];
                    WHILE entered[link] <> tried LOOP
                        link := links[link];
                    END LOOP;
                    CONTINUE WHEN link > 0;
                    entered := array_append(entered, tried);
                    links := array_append(links, chains[chain]);
                    chains[chain] := cardinality(links);
                END LOOP;
                EXIT WHEN link > 0;  -- It has been there, so it tries the arcs after this one.
            END IF;

            edge_ids[depth] := next_arc.id;
            lengths[depth + 1] := lengths[depth] + next_arc.weight;
            depth := depth + 1;
            here := next_arc.head;
            vertices[depth] := here;
            tried := NULL;
        END LOOP;

        IF NOT FOUND THEN
            IF lengths[depth - 1] IS DISTINCT FROM lengths[depth] THEN
                RAISE 'the labels and the arcs of vertex "%" disagree', here
                USING ERRCODE = 'XX001', HINT = 'Run cold verify, and load the graph again.';
            END IF;
            depth := depth - 1;
            tried := here;
            here := vertices[depth];
            sift_at := NULL;  -- A hub that was of no use there may be of use here.
        END IF;
        before := vertices[depth - 1];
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
