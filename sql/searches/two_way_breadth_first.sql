-- A path of fewest hops by a search from both ends, with no labels: a baseline of the benchmark.
-- It reads a table two_ways (v, heads, weights), in which v + :size is v in the reversed graph.
CREATE FUNCTION search_route(source integer, target integer) RETURNS SETOF integer
LANGUAGE plpgsql STABLE AS $$
DECLARE
    level integer[] := ARRAY[source];
    other integer[] := ARRAY[target + :size];
    seen integer[] := level || other;
    parents integer[] := '{NULL, NULL}';
    tails integer[];
    met integer := CASE WHEN source = target THEN source END;
    route integer[];
    here integer;
BEGIN
    WHILE met IS NULL LOOP
        IF cardinality(other) < cardinality(level) THEN
            SELECT other, level INTO level, other;
        END IF;
        SELECT array_agg(head), array_agg(tail) INTO level, tails
        FROM (
            SELECT head, min(v) AS tail
            FROM (SELECT v, unnest(heads) AS head FROM two_ways WHERE v = ANY (level)) AS arc
            WHERE head NOT IN (SELECT unnest(seen))
            GROUP BY head
        ) AS reached;
        IF level IS NULL THEN
            RETURN;
        END IF;
        seen := seen || level;
        parents := parents || tails;
        met := (SELECT unnest(other) % :size INTERSECT SELECT unnest(level) % :size LIMIT 1);
    END LOOP;

    here := met;
    WHILE here IS NOT NULL LOOP
        route := here || route;
        here := parents[array_position(seen, here)];
    END LOOP;
    here := met + :size;
    LOOP
        here := parents[array_position(seen, here)];
        EXIT WHEN here IS NULL;
        route := route || (here - :size);
    END LOOP;
    RETURN QUERY SELECT unnest(route);
END $$;
