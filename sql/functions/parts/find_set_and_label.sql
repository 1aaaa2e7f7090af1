    -- Look up the set and the source's label at once. The lock on target_sets, which comes first,
    -- keeps a replacement from swapping any table until the transaction ends.
    SELECT chosen.id, chosen.kmax, chosen.farthest, chosen.has_edge_targets, chosen.layered,
        chosen.unit, chosen.inbound, chosen.moving, label.hubs, label.dists::bigint[]
    INTO asked
    FROM target_sets AS chosen, {labels} AS label
    WHERE chosen.name = target_set COLLATE "C" AND label.v = source {bytewise};
    IF NOT FOUND OR {whole} AND asked.has_edge_targets THEN
        PERFORM _find_set(target_set, {whole}), _label(source, false);  -- raises the error
    ELSIF asked.moving THEN
        SELECT has_edge_targets, unit INTO asked.has_edge_targets, asked.unit
        FROM _find_set(target_set, {whole});
    END IF;
    IF asked.inbound THEN  -- On the reversed graph, the two labels of a vertex change places.
        SELECT label.hubs, label.dists::bigint[] INTO asked.hubs, asked.dists
        FROM {other_labels} AS label WHERE label.v = source {bytewise};
    END IF;
