    -- Long labels: is a hub i from the source and at most j from the target? As i rises, only a
    -- smaller j can improve on the best, so this walks down one staircase of whole layers.
    DECLARE
        pair record;
        width integer;
        j integer;
    BEGIN
        SELECT a.tops, a.rings, a.ends,
            b.tops AS other_tops, b.rings AS other_rings, b.ends AS other_ends
        INTO pair
        FROM forwcold AS a, backcold AS b
        WHERE a.v = source {bytewise} AND b.v = target {bytewise};

        IF pair.ends IS NULL THEN
            -- A vertex is missing, which this reports, or the graph was replaced a moment ago.
            SELECT min(outward.dist + inward.dist) INTO best
            FROM _label_entries(ARRAY[source], false) AS outward
            FULL JOIN _label_entries(ARRAY[target], true) AS inward USING (hub);
        ELSE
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
        END IF;
    END;
