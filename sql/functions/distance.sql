CREATE OR REPLACE FUNCTION _distance(source {id}, target {id}) RETURNS bigint
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    pair record;
    best bigint;
    width integer;
    j integer;
BEGIN
    -- The cast keeps the record's types the same for every graph.
    SELECT a.tops, a.rings, a.ends, b.tops AS other_tops, b.rings AS other_rings,
        b.ends AS other_ends, a.hubs, b.hubs AS other_hubs,
        CASE WHEN a.tops IS NULL THEN a.dists::bigint[] END AS dists,
        CASE WHEN a.tops IS NULL THEN b.dists::bigint[] END AS other_dists
    INTO pair
    FROM forwcold AS a, backcold AS b
    WHERE a.v = source {bytewise} AND b.v = target {bytewise};
    IF NOT FOUND THEN
        PERFORM _label(source, false), _label(target, true);  -- names the one that is missing
    END IF;

    IF pair.tops IS NULL THEN
        FOR i IN 1 .. cardinality(pair.hubs) LOOP
            best := least(
                best, pair.dists[i] + pair.other_dists[array_position(pair.other_hubs, pair.hubs[i])]
            );
        END LOOP;
        RETURN best;
    END IF;

    -- Is a hub i from the source and at most j from the target? As i rises, only a smaller j can
    -- improve on the best, so this walks down one staircase and compares a few whole layers.
    width := length(pair.tops) / (cardinality(pair.ends) - 1);
    j := cardinality(pair.other_ends) - 2;
    FOR i IN 0 .. cardinality(pair.ends) - 2 LOOP
        WHILE j >= 0 AND (
            bit_count(
                substring(pair.tops, i * width + 1, width)
                & substring(pair.other_tops, j * width + 1, width)
            ) > 0
            OR pair.other_rings[:pair.other_ends[j + 2]]
                && pair.rings[pair.ends[i + 1] + 1 : pair.ends[i + 2]]
        ) LOOP
            best := i + j;
            j := j - 1;
        END LOOP;
        j := least(j, best - i - 2);
        EXIT WHEN j < 0;
    END LOOP;
    RETURN best;
END $$;
COMMENT ON FUNCTION _distance({id}, {id}) IS 'Internal: distance, in stored units.';

CREATE OR REPLACE FUNCTION distance(source {id}, target {id}) RETURNS {distance}
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    stored bigint := _distance(source, target);
BEGIN
    RETURN {show}(stored, false);
END $$;
COMMENT ON FUNCTION distance({id}, {id}) IS
    'The length of a shortest path from source to target, or NULL if there is none.';
