-- The route on a graph with turn restrictions. cold/oracles/paths.py does the same.

CREATE OR REPLACE FUNCTION _walk_with_turns(
    origin {id}, total bigint, hubs integer[], dists bigint[], stops {id}[], costs bigint[]
)
RETURNS TABLE (seq integer, vertex {id}, length bigint, edge bigint, copy {id})
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    depth integer := 1;
    copies {id}[] {bytewise} := ARRAY[origin];
    junctions {id}[] {bytewise} := ARRAY(SELECT id FROM _junction(origin));
    lengths bigint[] := ARRAY[0];
    edge_ids bigint[] := '{}';
    entered {id}[] {bytewise} := copies;  -- at the present distance
    remaining bigint := total;
    own record;
    possible integer[];
    chosen integer;
BEGIN
    WHILE costs[array_position(stops, copies[depth])] IS DISTINCT FROM remaining LOOP
        -- Where no arc leads to a copy, they are stored in the order in which they are tried.
        SELECT heads, weights, arcs.edges AS ids, heads AS junctions,
            EXISTS (SELECT FROM vertex_copies WHERE v = ANY (heads)) AS has_copies
        INTO own FROM arcs WHERE v = copies[depth];
        IF own.has_copies THEN
            SELECT array_agg(head) AS heads, array_agg(weight) AS weights, array_agg(id) AS ids,
                array_agg(junction) AS junctions, true AS has_copies
            INTO own
            FROM (
                SELECT arc.*, junction.id {bytewise} AS junction
                FROM unnest(own.heads, own.weights, own.ids) AS arc (head, weight, id),
                    _junction(arc.head) AS junction
                WHERE junction.is_arrival IS NOT TRUE
                ORDER BY 4, arc.weight, arc.id, arc.head {bytewise}
            ) AS arc;
        END IF;

        possible := '{}';
        FOR i IN 1 .. coalesce(cardinality(own.heads), 0) LOOP
            CONTINUE WHEN own.weights[i] > remaining OR own.heads[i] = copies[depth - 1]
                OR own.heads[i] = ANY (entered);
            possible := array_append(possible, i);
        END LOOP;
        chosen := NULL;
        FOR i IN 1 .. cardinality(possible) LOOP
            chosen := possible[i];
            -- Some arc is right, so the last one needs no test, unless there can be dead ends.
            EXIT WHEN i = cardinality(possible) AND cardinality(entered) = 1;
            PERFORM FROM _is_at(own.heads[chosen], hubs, dists, remaining - own.weights[chosen])
            LIMIT 1;
            EXIT WHEN FOUND;
            chosen := NULL;
        END LOOP;

        IF chosen IS NULL THEN
            IF lengths[depth - 1] IS DISTINCT FROM lengths[depth] THEN
                RAISE 'the labels and the arcs of vertex "%" disagree', junctions[depth]
                USING ERRCODE = 'XX001', HINT = 'Run cold verify, and load the graph again.';
            END IF;
            depth := depth - 1;
            CONTINUE;
        ELSIF own.weights[chosen] > 0 THEN
            entered := '{}';
        END IF;
        entered := array_append(entered, own.heads[chosen]);
        remaining := remaining - own.weights[chosen];
        edge_ids[depth] := own.ids[chosen];
        depth := depth + 1;
        copies[depth] := own.heads[chosen];
        junctions[depth] := own.junctions[chosen];
        lengths[depth] := total - remaining;
    END LOOP;

    RETURN QUERY
    SELECT step.seq::integer, step.vertex, step.length, step.edge, step.copy
    FROM unnest(junctions[:depth], lengths[:depth], edge_ids[:depth - 1], copies[:depth])
        WITH ORDINALITY AS step (vertex, length, edge, copy, seq);
END $$;
COMMENT ON FUNCTION _walk_with_turns({id}, bigint, integer[], bigint[], {id}[], bigint[]) IS
    'Internal: _walk to a backward label that is total away. It ends at one of stops, when all '
    'that remains is that stop''s cost.';

CREATE OR REPLACE FUNCTION _walk_to_junction(origin {id}, goal {id})
RETURNS TABLE (seq integer, vertex {id}, length bigint, edge bigint, copy {id})
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    total bigint := _distance(origin, goal);
    stops {id}[] := ARRAY(SELECT v FROM vertex_copies WHERE junction = goal {bytewise});
BEGIN
    RETURN QUERY
    SELECT step.* FROM _label(goal, true) AS label, _walk_with_turns(
        origin, total, label.hubs, label.dists, array_append(stops, goal),
        array_fill(0::bigint, ARRAY[cardinality(stops) + 1])
    ) AS step
    WHERE total IS NOT NULL;
END $$;
COMMENT ON FUNCTION _walk_to_junction({id}, {id}) IS
    'Internal: _walk_with_turns to a vertex, at which any arrival counts.';

CREATE OR REPLACE FUNCTION _walk_to_edge(origin {id}, goal place, entering double precision)
RETURNS TABLE (seq integer, vertex {id}, length bigint, edge bigint, copy {id})
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
BEGIN
    RETURN QUERY
    WITH access AS MATERIALIZED (
        SELECT * FROM _turn_access(goal, true) AS access WHERE access.fraction = entering
    )
    SELECT step.*
    FROM (
        SELECT min(_distance(origin, access.vertex) + cost) AS total,
            array_agg(_twin(access.vertex)) AS stops, array_agg(cost) AS costs
        FROM access
    ) AS ends, (
        SELECT array_agg(hub) AS hubs, array_agg(dist) AS dists
        FROM access, _label(access.vertex, true) AS label,
            LATERAL (SELECT unnest(hubs), unnest(dists) + cost) AS entry (hub, dist)
    ) AS label, _walk_with_turns(origin, total, hubs, dists, stops, costs) AS step;
END $$;
COMMENT ON FUNCTION _walk_to_edge({id}, place, double precision) IS
    'Internal: _walk_with_turns to where a route turns into the edge of a place, at that fraction.';

CREATE OR REPLACE FUNCTION _steps_with_turns(
    origin {id}, last_vertex {id}, goal place, entering double precision
)
RETURNS TABLE (seq integer, vertex {id}, length bigint, edge bigint, backwards boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT step.seq, step.vertex, step.length, step.edge, CASE
        WHEN way.source <> way.target THEN step.vertex <> way.source
        WHEN way.source = way.target THEN NOT EXISTS (  -- Only the arc tells which way round a loop.
            SELECT FROM _passages(step.edge, false)
            WHERE tail = step.copy AND head = step.next AND cost + way.weight = step.weight
        )
    END
    FROM (
        SELECT *, lead(copy) OVER onward AS next, lead(length) OVER onward - length AS weight
        FROM (
            SELECT * FROM _walk_to_junction(origin, last_vertex) WHERE entering IS NULL
            UNION ALL
            SELECT * FROM _walk_to_edge(origin, goal, entering) WHERE entering IS NOT NULL
        ) AS walked
        WINDOW onward AS (ORDER BY seq)
    ) AS step
    LEFT JOIN LATERAL (SELECT * FROM edges WHERE id = step.edge OFFSET 0) AS way ON true
$$;
COMMENT ON FUNCTION _steps_with_turns({id}, {id}, place, double precision) IS
    'Internal: the walk to a vertex, or into the edge of a place, with the direction of each edge.';
