-- The k nearest of some vertices by Dijkstra's search, with no labels: a baseline of the benchmark.
-- It reads a table neighbours (v, heads, weights). Vertices are numbered from 0 to :size - 1, so
-- plain arrays stand in for hash tables. The queue is a binary heap that may hold stale entries.
CREATE FUNCTION search_nearest(source integer, k integer, among integer[])
RETURNS TABLE (vertex integer, distance bigint)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    best bigint[] := array_fill(NULL::bigint, ARRAY[:size], ARRAY[0]);
    wanted boolean[];
    keys bigint[] := '{0}';
    queued integer[] := ARRAY[source];
    length integer := 1;
    hits integer[] := '{}';
    hit_dists bigint[] := '{}';
    tail integer;
    head integer;
    reached bigint;
    offer bigint;
    slot integer;
    child integer;
    arcs record;
BEGIN
    FOREACH tail IN ARRAY among LOOP
        wanted[tail] := true;
    END LOOP;
    best[source] := 0;

    WHILE length > 0 LOOP
        tail := queued[1];
        reached := keys[1];
        EXIT WHEN reached > hit_dists[k];  -- Not before, since ties are cut by vertex.
        :heap_pop;
        CONTINUE WHEN reached > best[tail];

        IF wanted[tail] THEN
            hits := array_append(hits, tail);
            hit_dists := array_append(hit_dists, reached);
        END IF;
        SELECT heads, weights INTO arcs FROM neighbours WHERE v = tail;
        FOR i IN 1 .. cardinality(arcs.heads) LOOP
            head := arcs.heads[i];
            offer := reached + arcs.weights[i];
            CONTINUE WHEN best[head] <= offer;
            best[head] := offer;
            :heap_push;
        END LOOP;
    END LOOP;
    RETURN QUERY SELECT * FROM unnest(hits, hit_dists) ORDER BY 2, 1 LIMIT k;
END $$;
