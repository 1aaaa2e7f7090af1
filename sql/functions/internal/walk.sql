-- The one shortest path that path and path_at give. cold/oracles/paths.py does the same.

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
    source {id}, goal_hubs integer[], goal_dists bigint[], total bigint
)
RETURNS TABLE (hubs integer[], dists bigint[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT array_agg(hub), array_agg(entry.dist)
    FROM _forward_label(source) AS own,
        (SELECT unnest(goal_hubs), unnest(goal_dists)) AS entry (hub, dist)
    WHERE entry.dist <= total AND (
        -- A compact label may have too long a distance, which proves nothing.
        _compact() OR own.hubs[width_bucket(hub, own.hubs)] IS DISTINCT FROM hub
        OR own.dists[width_bucket(hub, own.hubs)] + entry.dist = total
    )
$$;
COMMENT ON FUNCTION _useful_entries({id}, integer[], bigint[], bigint) IS
    'Internal: a backward label without the hubs that the source''s label shows to lie on no '
    'shortest path. total is the length of that path.';

-- A neighbour that leads nowhere is tested against every entry of the target's label. On roads,
-- most of those come to the target from other sides. A few steps back from it show which: if all
-- shortest paths pass one vertex, a dominator, the hubs that matter before it are in its label.
CREATE OR REPLACE FUNCTION _entries_by_dominator(
    source {id}, target {id}, total bigint, goal_hubs integer[], goal_dists bigint[]
)
RETURNS TABLE (hubs integer[], dists bigint[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH RECURSIVE back (number, vertex, after, dist) AS (
        SELECT 0, target {bytewise}, target {bytewise}, 0::bigint
        UNION ALL
        SELECT number + 1, sole.tail, back.vertex, back.dist + sole.weight
        FROM back, LATERAL (
            SELECT (array_agg(tail))[1] AS tail, min(weight) AS weight
            FROM (
                SELECT unnest(tails), unnest(weights) FROM arcs_in WHERE v = back.vertex
            ) AS arc (tail, weight)
            WHERE CASE WHEN tail = after AND weight > 0 THEN false
                ELSE _distance(source, tail) + weight + back.dist = total END
            HAVING count(*) = 1
        ) AS sole
        WHERE number < 4 AND back.dist < total
    )
    SELECT array_agg(hub), array_agg(entry.dist)
    FROM (SELECT * FROM back ORDER BY number DESC LIMIT 1) AS dominator,
        _backward_label(dominator.vertex) AS own,
        LATERAL (SELECT unnest(goal_hubs), unnest(goal_dists)) AS entry (hub, dist)
    WHERE entry.dist <= dominator.dist OR own.hubs[width_bucket(hub, own.hubs)] = hub
        AND own.dists[width_bucket(hub, own.hubs)] + dominator.dist = entry.dist
$$;
COMMENT ON FUNCTION _entries_by_dominator({id}, {id}, bigint, integer[], bigint[]) IS
    'Internal: some entries of a target''s backward label, without most that lie on no shortest '
    'path from the source. It is for whole labels and weighted arcs, without turn restrictions.';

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

CREATE OR REPLACE FUNCTION _choices(tail {id}, first_copy {id}, last_copy {id})
RETURNS TABLE (heads {id}[], weights bigint[], ids bigint[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    -- Arcs are stored in that order, unless one leads to a hidden vertex. Without turn restrictions
    -- nothing reads the join, and the planner leaves it out.
    SELECT CASE WHEN _turns() AND sorted.needed THEN sorted.heads ELSE arcs.heads END,
        CASE WHEN _turns() AND sorted.needed THEN sorted.weights ELSE arcs.weights END,
        CASE WHEN _turns() AND sorted.needed THEN sorted.ids ELSE arcs.edges END
    FROM arcs LEFT JOIN LATERAL (
        SELECT count(*) > 0 AS needed, array_agg(head) FILTER (WHERE is_step) AS heads,
            array_agg(weight) FILTER (WHERE is_step) AS weights,
            array_agg(id) FILTER (WHERE is_step) AS ids
        FROM (
            SELECT arc.*, junction.is_arrival IS NOT TRUE AS is_step
            FROM (SELECT unnest(heads), unnest(weights), unnest(edges)) AS arc (head, weight, id),
                _junction(arc.head) AS junction
            ORDER BY junction.id {bytewise}, arc.weight, arc.id, arc.head
        ) AS arc
        WHERE heads[width_bucket(last_copy {bytewise}, heads)] >= first_copy {bytewise}
    ) AS sorted ON true
    WHERE arcs.v = tail {bytewise}
$$;
COMMENT ON FUNCTION _choices({id}, {id}, {id}) IS
    'Internal: the arcs from a vertex, in the order in which a path tries them. The ids of all '
    'hidden vertices are from first_copy to last_copy.';

CREATE OR REPLACE FUNCTION _level_steps(after integer, length bigint, tails {id}[], edges bigint[])
RETURNS TABLE (seq integer, vertex {id}, length bigint, edge bigint, copy {id})
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT seq, CASE WHEN _turns() THEN (SELECT id FROM _junction(tail)) ELSE tail END, $2,
        edge, tail
    FROM (
        SELECT generate_series(after - cardinality(tails), after - 1), unnest(tails), unnest(edges)
    ) AS step (seq, tail, edge)
$$;
COMMENT ON FUNCTION _level_steps(integer, bigint, {id}[], bigint[]) IS
    'Internal: rows of _walk that are all at one length, and come just before the row after.';

-- A depth-first walk over the arcs that stay on a shortest path. Only arcs of weight zero can lead
-- it into a dead end, or back to where it has been. So they are held back until another follows.
CREATE OR REPLACE FUNCTION _walk(source {id}, goals {id}[], costs bigint[])
RETURNS TABLE (seq integer, vertex {id}, length bigint, edge bigint, copy {id})
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    stride CONSTANT integer := 48;  -- the most steps that one statement takes
    total bigint;
    -- The walk ends at one of stops, when all that remains is its cost.
    stops {id}[] {bytewise} := goals;
    stop_costs bigint[] := costs;
    target {id} {bytewise};  -- These two allow shortcuts, where there are no turn restrictions.
    lightest bigint := 0;
    first_copy {id} {bytewise};
    last_copy {id} {bytewise};
    weighted boolean;
    chain_count integer;
    goal_hubs integer[];
    goal_dists bigint[];
    rings {id}[] {bytewise};
    ring_ends integer[];
    -- Where it stands, and the last neighbour that it has tried from there.
    here {id} {bytewise} := source;
    before {id} {bytewise};
    steps integer := 0;
    remaining bigint;
    tried {id} {bytewise};
    -- The last arc that it took, from copy.
    next {id} {bytewise};
    next_weight bigint;
    -- The arcs that are held back.
    held integer := 0;
    held_tails {id}[] {bytewise};
    held_edges bigint[];
    -- The vertices that arcs of weight zero have touched, as a hash table with chains.
    chains integer[];
    entered {id}[] {bytewise};
    links integer[];
    chain integer;
    link integer;
    touched {id} {bytewise};
BEGIN
    FOR i IN 1 .. cardinality(goals) LOOP
        total := least(total, _distance(source, goals[i]) + costs[i]);
    END LOOP;
    IF total IS NULL THEN
        RETURN;
    END IF;
    remaining := total;
    SELECT graph.lightest, graph.weighted, graph.vertices / 16 + 1
    INTO lightest, weighted, chain_count FROM cold_graph AS graph;
    IF _turns() THEN
        lightest := 0;
        SELECT array_agg(stop.id), array_agg(goal.cost),
            (SELECT v FROM vertex_copies ORDER BY v LIMIT 1),
            (SELECT v FROM vertex_copies ORDER BY v DESC LIMIT 1)
        INTO stops, stop_costs, first_copy, last_copy
        FROM (SELECT unnest(goals), unnest(costs)) AS goal (id, cost), _arrivals(goal.id) AS stop;
    ELSE
        target := goals[1];
        IF NOT weighted AND total > 1 THEN
            SELECT * INTO rings, ring_ends FROM _rings(target, total - 1);
        END IF;
    END IF;

    WHILE remaining IS DISTINCT FROM stop_costs[array_position(stops, here)] LOOP
        IF held = 0 AND (_turns() OR NOT _label_layers())
            AND (weighted OR _turns() OR remaining > coalesce(cardinality(ring_ends), 1))
        THEN
            IF steps = 0 THEN
                SELECT array_agg(entry.hub), array_agg(entry.dist + goal.cost)
                INTO goal_hubs, goal_dists
                FROM (SELECT unnest(goals), unnest(costs)) AS goal (id, cost), LATERAL (
                    SELECT unnest(hubs), unnest(dists) FROM _backward_label(goal.id)
                ) AS entry (hub, dist);
            -- Only a long way to a long label repays the search for a dominator.
            ELSIF steps = stride AND remaining > total / 2 AND cardinality(goal_hubs) > 24
                AND weighted AND NOT _turns() AND NOT _compact()
            THEN
                SELECT * INTO goal_hubs, goal_dists
                FROM _entries_by_dominator(here, target, remaining, goal_hubs, goal_dists);
            END IF;
            SELECT * INTO goal_hubs, goal_dists
            FROM _useful_entries(here, goal_hubs, goal_dists, remaining);
        END IF;

        -- One statement takes many steps, and stops after an arc of weight zero.
        FOR seq, vertex, length, edge, copy, next, next_weight IN
            WITH RECURSIVE step (number, tail, head, weight, id, rest) AS (
                SELECT 0, before, here, (held = 0)::integer::bigint, NULL::bigint, remaining
                UNION ALL
                SELECT step.number + 1, step.head, arc.*, step.rest - arc.weight
                FROM step, LATERAL (
                    SELECT arc.head, coalesce(arc.weight, 1) AS weight, arc.id
                    FROM (
                        SELECT unnest(heads[first:]) AS head, unnest(weights[first:]) AS weight,
                            unnest(ids[first:]) AS id, last_head, ring
                        FROM (
                            SELECT *, CASE WHEN step.number = 0 AND tried IS NOT NULL
                                THEN array_position(heads, tried) + 1 ELSE 1
                            END AS first, CASE WHEN step.weight > 0 THEN coalesce(
                                nullif(heads[cardinality(heads)], step.tail),
                                heads[cardinality(heads) - 1]
                            ) END AS last_head, CASE WHEN step.rest <= cardinality(ring_ends)
                                THEN rings[ring_ends[step.rest - 1] + 1 : ring_ends[step.rest]]
                            END AS ring
                            FROM _choices(step.head, first_copy, last_copy)
                            OFFSET 0  -- or else a long array is unpacked again for each of its arcs
                        ) AS own
                    ) AS arc
                    WHERE CASE
                        WHEN arc.head = target THEN coalesce(arc.weight, 1) = step.rest
                        WHEN coalesce(arc.weight, 1) + lightest > step.rest THEN false
                        WHEN arc.head = step.tail THEN false
                        -- After an arc with weight, some arc is right, so the last needs no test.
                        WHEN arc.head = last_head THEN true
                        WHEN ring IS NOT NULL THEN ring[width_bucket(arc.head, ring)] = arc.head
                        WHEN _label_layers() AND NOT _turns()
                            THEN step.rest = coalesce(arc.weight, 1) + _distance(arc.head, target)
                        ELSE EXISTS (
                            SELECT FROM _is_at(
                                arc.head, goal_hubs, goal_dists, step.rest - coalesce(arc.weight, 1)
                            )
                        )
                    END
                    LIMIT 1
                ) AS arc
                WHERE (step.weight > 0 OR step.number = 0) AND step.number < stride
                    AND step.rest IS DISTINCT FROM stop_costs[array_position(stops, step.head)]
            )
            SELECT steps + step.number, CASE
                WHEN _turns() AND step.tail BETWEEN first_copy AND last_copy
                THEN (SELECT junction.id FROM _junction(step.tail) AS junction)
                ELSE step.tail
            END, total - step.rest - step.weight, step.id, step.tail, step.head, step.weight
            FROM step WHERE step.number > 0
        LOOP
            IF held > 0 AND next_weight > 0 THEN
                RETURN QUERY
                SELECT * FROM _level_steps(seq, length, held_tails[:held], held_edges[:held]);
                held := 0;
            END IF;
            EXIT WHEN next_weight = 0;
            RETURN NEXT;
        END LOOP;

        tried := NULL;
        IF next IS NULL THEN  -- a dead end
            IF held = 0 THEN
                RAISE 'the labels and the arcs of vertex "%" disagree',
                    (SELECT id FROM _junction(here))
                USING ERRCODE = 'XX001', HINT = 'Run cold verify, and load the graph again.';
            END IF;
            tried := here;
            here := held_tails[held];
            before := NULL;
            held := held - 1;
            steps := steps - 1;
            CONTINUE;
        END IF;
        here := next;
        before := copy;
        steps := seq;
        remaining := total - length - next_weight;
        CONTINUE WHEN next_weight > 0;

        IF chains IS NULL THEN
            chains := array_fill(0, ARRAY[chain_count], ARRAY[0]);
        END IF;
        FOREACH touched IN ARRAY ARRAY[before, here] LOOP
            chain := (hashtext(touched::text) & 2147483647) % chain_count;
            link := chains[chain];
            WHILE entered[link] <> touched LOOP
                link := links[link];
            END LOOP;
            CONTINUE WHEN link > 0;
            entered := array_append(entered, touched);
            links := array_append(links, chains[chain]);
            chains[chain] := cardinality(links);
        END LOOP;
        IF link > 0 THEN  -- It has been there, so it tries the arcs after this one.
            tried := here;
            here := before;
            before := NULL;
            steps := steps - 1;
        ELSE
            held := held + 1;
            held_tails[held] := before;
            held_edges[held] := edge;
        END IF;
    END LOOP;

    seq := steps + 1;
    length := total - remaining;
    IF held > 0 THEN
        RETURN QUERY SELECT * FROM _level_steps(seq, length, held_tails[:held], held_edges[:held]);
    END IF;
    vertex := here;
    IF here BETWEEN first_copy AND last_copy THEN
        vertex := (SELECT id FROM _junction(here));
    END IF;
    edge := NULL;
    copy := here;
    RETURN NEXT;
END $$;
COMMENT ON FUNCTION _walk({id}, {id}[], bigint[]) IS
    'Internal: path, in stored units, to the goal whose distance plus cost is least. Without turn '
    'restrictions there is one goal, at no cost, and copy is vertex.';
