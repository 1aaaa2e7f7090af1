-- knn for many sources, for the Python client. A lateral join would look the set up, change the
-- settings and start two statements for each source; this does all that once.

CREATE OR REPLACE FUNCTION _knn_batch(wanted text, sources {id}[], k integer)
RETURNS TABLE (number bigint, target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE {settings} SET work_mem = '64MB' AS $$
DECLARE
    chosen prepared_set := _find_set(wanted, {whole});
BEGIN
    IF chosen.precompute AND k <= chosen.kmax THEN
        PERFORM _label(vertex, false) FROM unnest(sources) AS vertex  -- raises the error
        WHERE vertex IS NOT NULL
            AND (SELECT v FROM vertex_info WHERE v = vertex {bytewise}) IS NULL;
        RETURN QUERY
        SELECT given.number, found.obj, {unscale}(found.dist, chosen.has_edge_targets)
        FROM unnest(sources) WITH ORDINALITY AS given (vertex, number), LATERAL (
            SELECT unnest(objs[:k]) AS obj, unnest(dists[:k]) AS dist
            FROM nearest_targets WHERE v = given.vertex {bytewise} AND target_set = chosen.id
        ) AS found;
    ELSE
        {include k_nearest set=`chosen` label=`_labels_of(sources, chosen.inbound)` condition=`true`
            columns=`label.number, found.target,
                {unscale}(found.distance, chosen.has_edge_targets)`}
    END IF;
END $$;
COMMENT ON FUNCTION _knn_batch(text, {id}[], integer) IS
    'Internal: knn from each source that is not NULL, with its position from 1.';

CREATE OR REPLACE FUNCTION _labels_of(sources {id}[], backward boolean)
RETURNS TABLE (number bigint, hubs integer[], dists bigint[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT given.number, label.hubs, label.dists
    FROM (
        SELECT * FROM unnest(sources) WITH ORDINALITY AS given (vertex, number)
        WHERE vertex IS NOT NULL
        ORDER BY vertex {bytewise}  -- Neighbouring ids share pages, and often hubs.
    ) AS given, _label(given.vertex, backward) AS label
$$;
COMMENT ON FUNCTION _labels_of({id}[], boolean) IS
    'Internal: the label of each source that is not NULL, with its position from 1.';
