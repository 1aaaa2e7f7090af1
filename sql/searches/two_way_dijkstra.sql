-- A shortest path by Dijkstra's search from both ends, with no labels: a baseline of the benchmark.
-- It reads a table two_ways (v, heads, weights), in which v + :size is v in the reversed graph.
-- Both searches share one binary heap, as in dijkstra.sql, and so have the same radius.
CREATE FUNCTION search_route(source integer, target integer) RETURNS SETOF integer
LANGUAGE plpgsql STABLE AS $$
DECLARE
    best bigint[] := array_fill(NULL::bigint, ARRAY[2 * :size], ARRAY[0]);
    parents integer[] := array_fill(NULL::integer, ARRAY[2 * :size], ARRAY[0]);
    keys bigint[] := '{0, 0}';
    queued integer[] := ARRAY[source, target + :size];
    length integer := 2;
    met integer := CASE WHEN source = target THEN source END;
    shortest bigint := CASE WHEN source = target THEN 0 END;
    route integer[];
    tail integer;
    head integer;
    reached bigint;
    offer bigint;
    slot integer;
    child integer;
    arcs record;
BEGIN
    best[source] := 0;
    best[target + :size] := 0;

    WHILE length > 0 LOOP
        tail := queued[1];
        reached := keys[1];
        EXIT WHEN 2 * reached >= shortest;
        :heap_pop;
        CONTINUE WHEN reached > best[tail];

        SELECT heads, weights INTO arcs FROM two_ways WHERE v = tail;
        FOR i IN 1 .. cardinality(arcs.heads) LOOP
            head := arcs.heads[i];
            offer := reached + arcs.weights[i];
            CONTINUE WHEN best[head] <= offer;
            best[head] := offer;
            parents[head] := tail;
            IF offer + best[(head + :size) % (2 * :size)] < coalesce(shortest, 1::bigint << 62) THEN
                shortest := offer + best[(head + :size) % (2 * :size)];
                met := head % :size;
            END IF;
            :heap_push;
        END LOOP;
    END LOOP;

    tail := met;
    WHILE tail IS NOT NULL LOOP
        route := tail || route;
        tail := parents[tail];
    END LOOP;
    head := parents[met + :size];
    WHILE head IS NOT NULL LOOP
        route := route || (head - :size);
        head := parents[head];
    END LOOP;
    RETURN QUERY SELECT unnest(route);
END $$;
