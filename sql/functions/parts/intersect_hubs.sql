    -- Short labels: look for each hub of one in the other. width_bucket is a binary search.
    DECLARE
        pair record;
        hub integer;
    BEGIN
        SELECT a.hubs, a.dists, b.hubs AS other_hubs, b.dists AS other_dists INTO pair
        FROM forwcold AS a, backcold AS b
        WHERE a.v = source {bytewise} AND b.v = target {bytewise};
        IF NOT FOUND THEN
            PERFORM _label(source, false), _label(target, true);  -- names the one that is missing
        END IF;

        FOREACH hub IN ARRAY pair.hubs LOOP
            IF pair.other_hubs[width_bucket(hub, pair.other_hubs)] = hub THEN
                best := least(
                    best,
                    pair.dists[width_bucket(hub, pair.hubs)]
                    + pair.other_dists[width_bucket(hub, pair.other_hubs)]
                );
            END IF;
        END LOOP;
    END;
