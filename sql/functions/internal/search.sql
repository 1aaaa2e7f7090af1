-- Searches of the arcs around a place, which need no labels.
--
-- Each gives all vertices up to some distance. That is high, or less if there are enough vertices by
-- then. A search that would cost more than its budget gives no rows. Cost is counted in the time
-- that a statement takes for one element of an array. NULL means no limit.

CREATE OR REPLACE FUNCTION _arcs_of(vertex {id}, backward boolean)
RETURNS TABLE (heads {id}[], weights bigint[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT heads, weights FROM arcs WHERE v = vertex {bytewise} AND (_one_sided() OR NOT backward)
    UNION ALL
    SELECT tails, weights FROM arcs_in WHERE v = vertex {bytewise} AND backward AND NOT _one_sided()
    OFFSET 0  -- keeps this a lookup per vertex
$$;
COMMENT ON FUNCTION _arcs_of({id}, boolean) IS
    'Internal: the arcs from a vertex, or to it if backward.';

-- In a small world a few levels hold most of the graph, so each is one operation on sets.
CREATE OR REPLACE FUNCTION _search_levels(
    source {id}, backward boolean, unit bigint, high bigint, enough bigint, budget bigint
)
RETURNS TABLE (vertex {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_sort = off SET work_mem = '64MB' AS $$
DECLARE
    level {id}[] {bytewise} := ARRAY[source];
    met {id}[] {bytewise} := level;
    dists bigint[] := '{0}';
    depth bigint := unit;
BEGIN
    WHILE depth <= high AND cardinality(level) > 0 AND cardinality(met) >= enough IS NOT TRUE LOOP
        IF budget IS NOT NULL THEN
            SELECT budget - sum(cardinality(heads) + 30) INTO budget
            FROM unnest(level) AS tail, _arcs_of(tail, backward);
            IF budget < 0 THEN
                RETURN;
            END IF;
        END IF;
        level := ARRAY(
            SELECT unnest(heads) FROM unnest(level) AS tail, _arcs_of(tail, backward)
            EXCEPT SELECT unnest(met)
        );
        met := met || level;
        dists := dists || array_fill(depth, ARRAY[cardinality(level)]);
        depth := depth + unit;
    END LOOP;
    RETURN QUERY SELECT unnest(met), unnest(dists);
END $$;
COMMENT ON FUNCTION _search_levels({id}, boolean, bigint, bigint, bigint, bigint) IS
    'Internal: _search from a vertex, by breadth first, where every arc weighs 1.';

-- Search the arcs around a place. A statement for each vertex, as in Dijkstra's algorithm, would
-- cost more than all the rest, so each round relaxes the arcs of many: of all that were improved
-- and are no farther than a horizon. When none is left, everything up to the horizon is final, and
-- the horizon moves on. That keeps a long detour from being explored before it is corrected.
CREATE OR REPLACE FUNCTION _search(
    spot place, backward boolean, unit bigint, high bigint, enough bigint, budget bigint
)
RETURNS TABLE (vertex {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    -- The vertices that were met, numbered from 1, as a hash table with chains.
    met {id}[] {bytewise} := '{}';
    dists bigint[] := '{}';
    links integer[] := '{}';
    chains integer[] := array_fill(0, ARRAY[4096], ARRAY[0]);
    mask integer := 4095;
    size integer := 0;
    number integer;
    chain integer;

    lightest bigint;
    is_small_world boolean;
    horizon bigint := 0;
    settled bigint;
    near {id}[] {bytewise} := '{}';
    near_dists bigint[] := '{}';
    far integer[] := '{}';
    offered {id}[] {bytewise};
    offers bigint[];
    head {id} {bytewise};
BEGIN
    SELECT graph.lightest * _search.unit, NOT weighted AND layered_from IS NOT NULL
    INTO lightest, is_small_world
    FROM cold_graph AS graph;
    IF is_small_world AND spot.edge IS NULL THEN
        RETURN QUERY
        SELECT * FROM _search_levels(spot.vertex, backward, unit, high, enough, budget);
        RETURN;
    END IF;

    SELECT array_agg(CASE WHEN backward THEN _twin(access.vertex) ELSE access.vertex END),
        array_agg(access.distance)
    INTO offered, offers
    FROM _access_vertices(spot, backward) AS access WHERE access.distance <= high;
    LOOP
        budget := budget - 200 - 15 * coalesce(cardinality(offered), 0);
        IF budget < 0 THEN
            RETURN;
        END IF;

        -- Take each offer that is the first or the best for its vertex.
        FOR i IN 1 .. coalesce(cardinality(offered), 0) LOOP
            head := offered[i];
            chain := hashtext(head::text) & mask;
            number := chains[chain];
            WHILE met[number] <> head LOOP  -- A chain ends with 0, where met is NULL.
                number := links[number];
            END LOOP;
            CONTINUE WHEN dists[number] <= offers[i];
            IF number = 0 THEN
                size := size + 1;
                number := size;
                met[number] := head;
                links[number] := chains[chain];
                chains[chain] := number;
            END IF;
            dists[number] := offers[i];
            IF offers[i] <= horizon THEN
                near := array_append(near, head);
                near_dists := array_append(near_dists, offers[i]);
            ELSE
                far := array_append(far, number);
            END IF;
        END LOOP;

        IF size > mask THEN
            mask := 8 * mask + 7;
            chains := array_fill(0, ARRAY[mask + 1], ARRAY[0]);
            FOR i IN 1 .. size LOOP
                chain := hashtext(met[i]::text) & mask;
                links[i] := chains[chain];
                chains[chain] := i;
            END LOOP;
        END IF;

        -- Move the horizon by a few typical arcs: four times as far as the median vertex beyond it.
        IF cardinality(near) = 0 THEN
            settled := horizon;
            SELECT settled + 4 * percentile_disc(0.5) WITHIN GROUP (ORDER BY dists[i] - settled),
                array_agg(DISTINCT i)
            INTO horizon, far
            FROM unnest(far) AS i WHERE dists[i] > settled;
            EXIT WHEN far IS NULL;
            IF size - cardinality(far) >= enough THEN
                EXIT WHEN NOT _turns();
                EXIT WHEN (SELECT count(*) FROM _junctions_within(met, dists, settled, backward))
                    >= enough;
            END IF;
            FOREACH number IN ARRAY far LOOP
                CONTINUE WHEN dists[number] > horizon;
                near := array_append(near, met[number]);
                near_dists := array_append(near_dists, dists[number]);
            END LOOP;
        END IF;

        SELECT array_agg(way.head), array_agg(way.dist) INTO offered, offers
        FROM (
            SELECT arc.head, min(tail.dist + coalesce(arc.weight, 1) * unit) AS dist
            FROM (SELECT unnest(near) AS id, unnest(near_dists) AS dist) AS tail, LATERAL (
                SELECT unnest(heads) AS head, unnest(weights) AS weight
                FROM _arcs_of(tail.id, backward) WHERE tail.dist + lightest <= high
            ) AS arc
            GROUP BY 1
        ) AS way
        WHERE way.dist <= high;
        near := '{}';
        near_dists := '{}';
    END LOOP;
    IF _turns() THEN
        RETURN QUERY SELECT * FROM _junctions_within(met, dists, settled, backward);
        RETURN;
    END IF;
    RETURN QUERY
    SELECT * FROM (SELECT unnest(met), unnest(dists) AS dist) AS found WHERE dist <= settled;
END $$;
COMMENT ON FUNCTION _search(place, boolean, bigint, bigint, bigint, bigint) IS
    'Internal: the vertices around a place, or that lead to it if backward, in no order. The unit '
    'is what weights are multiplied by, and must be the edge unit unless the place is a vertex.';
