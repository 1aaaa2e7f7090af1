-- The k nearest of some vertices by hops, with no labels: a baseline of the benchmark.
-- It reads a table neighbours (v, heads, weights), and each level is one operation on sets.
CREATE FUNCTION search_nearest(source integer, k integer, among integer[])
RETURNS TABLE (vertex integer, distance bigint)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    level integer[] := ARRAY[source];
    seen integer[] := level;
    hops bigint := 0;
    passed integer;
BEGIN
    LOOP
        RETURN QUERY
        SELECT hit, hops
        FROM (SELECT unnest(level) INTERSECT SELECT unnest(among)) AS hits (hit)
        ORDER BY hit LIMIT k;
        GET DIAGNOSTICS passed = ROW_COUNT;
        k := k - passed;
        EXIT WHEN k = 0;

        level := ARRAY(
            SELECT unnest(heads) FROM neighbours WHERE v = ANY (level) EXCEPT SELECT unnest(seen)
        );
        EXIT WHEN cardinality(level) = 0;
        seen := seen || level;
        hops := hops + 1;
    END LOOP;
END $$;
