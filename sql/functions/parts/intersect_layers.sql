    -- Long labels: find the least i + j for which some hub is i from the source and at most j from
    -- the target. As i rises, only a smaller j can improve on the best, so each test either
    -- raises i or lowers j. Say the labels share hubs at (1, 3) and (2, 1), and j starts at 3:
    --   i = 0: j = 3 fails.
    --   i = 1: j = 3 holds, so best is 4. j = 2 fails.
    --   i = 2: only j <= 1 can improve. j = 1 holds, so best is 3. j = 0 fails, and none is left.
    DECLARE
        pair record;
        width integer;
        j integer;
    BEGIN
        SELECT a.top_hub_bits AS bits, a.other_hubs AS hubs, a.other_hub_ends AS ends,
            b.top_hub_bits AS other_bits, b.other_hubs, b.other_hub_ends AS other_ends
        INTO pair
        FROM {source_layers} AS a, {target_layers} AS b
        WHERE a.v = source {bytewise} AND b.v = target {bytewise};

        IF pair.ends IS NULL OR pair.other_ends IS NULL THEN
            -- A vertex is missing, which this reports, or the graph was replaced a moment ago.
            SELECT min(outward.dist + inward.dist) INTO best
            FROM _label_entries(ARRAY[source], false) AS outward
            FULL JOIN _label_entries(ARRAY[target], true) AS inward USING (hub);
        ELSE
            width := least(
                length(pair.bits) / (cardinality(pair.ends) - 1),
                length(pair.other_bits) / (cardinality(pair.other_ends) - 1)
            );
            j := cardinality(pair.other_ends) - 2;
            FOR i IN 0 .. cardinality(pair.ends) - 2 LOOP
                WHILE j >= 0 AND (
                    bit_count(
                        substring(pair.bits, i * width + 1, width)
                        & substring(pair.other_bits, j * width + 1, width)
                    ) > 0
                    OR pair.other_hubs[:pair.other_ends[j + 2]]
                        && pair.hubs[pair.ends[i + 1] + 1 : pair.ends[i + 2]]
                ) LOOP
                    best := i + j;
                    j := j - 1;
                END LOOP;
                j := least(j, best - i - 2);
                EXIT WHEN j < 0;
            END LOOP;
        END IF;
    END;
