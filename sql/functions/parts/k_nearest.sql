    -- The k targets of a set that are nearest to a label, in order, by the quickest method.
    -- The caller has k, and the set's row as {set}. It gives the label, as a FROM item with hubs and
    -- dists, what to return of each target that is found, and a condition on that.
    IF k > {set}.kmax + 1 OR {set}.moving THEN
        RETURN QUERY
        SELECT {columns}
        FROM {label} AS label, _scan_nearest(
            {set}.id, {set}.layered, {set}.moving, {set}.unit, label.hubs, label.dists,
            _checked_k(k)
        ) AS found
        WHERE {condition};
    ELSIF _label_layers() AND {set}.layered THEN
        RETURN QUERY
        SELECT {columns}
        FROM {label} AS label,
            _scan_knn_bounds({set}.id, label.hubs, label.dists, k::integer) AS found
        WHERE {condition};
    ELSE
        RETURN QUERY
        SELECT {columns}
        FROM {label} AS label,
            _scan_knn_lists({set}.id, label.hubs, label.dists, {set}.unit, k::integer) AS found
        WHERE {condition};
    END IF;
