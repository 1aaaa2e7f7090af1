-- Adding the label entries of some targets to the tables that are kept by hub, or removing them.
--
-- Both are an INSERT ... ON CONFLICT. That leaves the planner no join to get wrong on tables that
-- were empty a moment ago. Rows that end up empty are then deleted by their address.
--
-- Entries are many, so they are grouped by hashing, and only each group is sorted. Hence
-- enable_sort = off, and no ORDER BY inside an aggregate, which rules hashing out.

CREATE OR REPLACE FUNCTION _entries(chosen prepared_set, ids {id}[], kind "char")
RETURNS TABLE (obj {id}, slot integer, hub integer, dist bigint, radius bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM (
        SELECT member.id, member.slot, unnest(label.hubs), unnest(label.dists) AS dist, radius
        FROM unnest(ids) AS given, LATERAL (
            SELECT * FROM targets
            WHERE id = given {bytewise} AND target_set = chosen.id
                AND (kind <> {reverse} OR radius IS NOT NULL)
            OFFSET 0  -- keeps this a lookup per target
        ) AS member, _place_label(
            ROW(vertex, edge, fraction), (kind = {inward}) <> chosen.inbound, chosen.unit
        ) AS label
    ) AS entry
    WHERE kind <> {reverse} OR dist <= radius
$$;
COMMENT ON FUNCTION _entries(prepared_set, {id}[], "char") IS
    'Internal: the label entries of some targets that belong in rows of a kind.';

CREATE OR REPLACE FUNCTION _paper_rows(chosen prepared_set, ids {id}[], kind "char")
RETURNS TABLE (hub integer, dist bigint, objs {id}[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT hub, dist, ARRAY(SELECT unnest(objs) {bytewise} ORDER BY 1)
    FROM (
        SELECT hub, dist, array_agg(obj) AS objs FROM _entries(chosen, ids, kind) GROUP BY hub, dist
    ) AS grouped
$$;
COMMENT ON FUNCTION _paper_rows(prepared_set, {id}[], "char") IS
    'Internal: _entries as the paper''s tables have them.';

CREATE OR REPLACE FUNCTION _edited(objs {id}[], ids {id}[], adding boolean) RETURNS {id}[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    before integer;
BEGIN
    IF cardinality(ids) > 1 AND adding THEN
        RETURN ARRAY(SELECT unnest(objs || ids) ORDER BY 1);
    ELSIF cardinality(ids) > 1 THEN
        RETURN ARRAY(SELECT unnest(objs) EXCEPT SELECT unnest(ids) ORDER BY 1);
    ELSIF adding THEN
        before := width_bucket(ids[1], objs);
        RETURN objs[:before] || ids || objs[before + 1:];
    END IF;
    RETURN array_remove(objs, ids[1]);
END $$;
COMMENT ON FUNCTION _edited({id}[], {id}[], boolean) IS
    'Internal: a sorted array with or without some ids.';

CREATE OR REPLACE FUNCTION _edited_list(
    INOUT dists bigint[], INOUT objs {id}[], new_dists bigint[], ids {id}[], adding boolean
)
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    nearer integer;
    before integer;
BEGIN
    IF cardinality(ids) > 1 THEN
        SELECT coalesce(array_agg(dist), '{}'), coalesce(array_agg(obj), '{}') INTO dists, objs
        FROM (
            SELECT * FROM unnest(dists || new_dists, objs || ids) AS entry (dist, obj)
            WHERE adding OR obj <> ALL (ids)
            ORDER BY dist, obj
        ) AS kept;
        RETURN;
    END IF;
    -- One entry is found by binary search, first by distance and then by id, and spliced.
    nearer := width_bucket(new_dists[1] - 1, dists);
    before := nearer + width_bucket(ids[1], objs[nearer + 1 : width_bucket(new_dists[1], dists)]);
    IF adding THEN
        dists := dists[:before] || new_dists || dists[before + 1:];
        objs := objs[:before] || ids || objs[before + 1:];
    ELSE
        dists := dists[:before - 1] || dists[before + 1:];
        objs := objs[:before - 1] || objs[before + 1:];
    END IF;
END $$;
COMMENT ON FUNCTION _edited_list(bigint[], {id}[], bigint[], {id}[], boolean) IS
    'Internal: a list by distance and id, with or without some entries.';

CREATE OR REPLACE FUNCTION _edit_lists(
    chosen prepared_set, ids {id}[], wanted "char", adding boolean
)
RETURNS void
LANGUAGE plpgsql VOLATILE SET enable_sort = off AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO hub_lists AS list
        SELECT chosen.id, hub, block, wanted, sorted.keys[1], sorted.keys, sorted.objs
        FROM (
            SELECT hub, slot / {block_size} AS block, array_agg(obj) AS objs,
                array_agg(CASE wanted WHEN {reverse} THEN dist - radius ELSE dist END) AS keys
            FROM _entries(chosen, ids, wanted)
            GROUP BY 1, 2
        ) AS grouped, LATERAL (
            SELECT array_agg(key) AS keys, array_agg(obj) AS objs
            FROM (
                SELECT unnest(keys) AS key, unnest(objs) {bytewise} AS obj ORDER BY 1, 2
            ) AS entry
        ) AS sorted
        ON CONFLICT (hub, target_set, kind, block) DO UPDATE SET (nearest, dists, objs) = (
            SELECT coalesce(dists[1], 0), dists, objs
            FROM _edited_list(list.dists, list.objs, excluded.dists, excluded.objs, adding)
        )
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM hub_lists WHERE ctid = ANY (emptied);
END $$;
COMMENT ON FUNCTION _edit_lists(prepared_set, {id}[], "char", boolean) IS
    'Internal: add targets to hub_lists of one kind, or remove them.';

CREATE OR REPLACE FUNCTION _edit_layers(chosen prepared_set, ids {id}[], wanted "char")
RETURNS void
LANGUAGE plpgsql VOLATILE SET enable_sort = off AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH layer AS MATERIALIZED (
        SELECT hub, slot / {block_size} AS block, dist::integer,
            bit_or(set_bit(B'0'::bit({block_size}), slot % {block_size}, 1)) AS bits
        FROM _entries(chosen, ids, wanted)
        GROUP BY 1, 2, 3
    ),
    spanned AS (
        SELECT *, min(dist) OVER same_row AS nearest, max(dist) OVER same_row AS farthest
        FROM layer
        WINDOW same_row AS (PARTITION BY hub, block)
    ),
    edited AS (
        INSERT INTO hub_layers AS list
        SELECT chosen.id, hub, block, wanted, nearest,
            bit_or(
                "bit"(bits, (farthest - nearest + 1) * {block_size}, true)
                    >> (dist - nearest) * {block_size}
            )
        FROM spanned
        GROUP BY hub, block, nearest
        ON CONFLICT (hub, target_set, kind, block) DO UPDATE SET (nearest, layers) = (
            SELECT lowest,
                ("bit"(list.layers, width, true) >> (list.nearest - lowest) * {block_size})
                # ("bit"(excluded.layers, width, true)
                    >> (excluded.nearest - lowest) * {block_size})
            FROM least(list.nearest, excluded.nearest) AS lowest, greatest(
                (list.nearest - lowest) * {block_size} + length(list.layers),
                (excluded.nearest - lowest) * {block_size} + length(excluded.layers)
            ) AS width
        )
        RETURNING ctid AS address, bit_count(layers) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM hub_layers WHERE ctid = ANY (emptied);
END $$;
COMMENT ON FUNCTION _edit_layers(prepared_set, {id}[], "char") IS
    'Internal: flip the bits of targets in hub_layers of one kind, which adds or removes them.';

CREATE OR REPLACE FUNCTION _edit_entries(chosen prepared_set, ids {id}[], adding boolean)
RETURNS void
LANGUAGE plpgsql VOLATILE SET enable_sort = off AS $$
DECLARE
    emptied tid[];
BEGIN
    IF _paper_tables() THEN
        WITH edited AS (
            INSERT INTO objcold
            SELECT chosen.id, * FROM _paper_rows(chosen, ids, {inward})
            ON CONFLICT (hub, target_set, dist)
                DO UPDATE SET objs = _edited(objcold.objs, excluded.objs, adding)
            RETURNING ctid AS address, cardinality(objs) AS size
        )
        SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
        DELETE FROM objcold WHERE ctid = ANY (emptied);
    END IF;
    PERFORM CASE
        WHEN chosen.layered THEN _edit_layers(chosen, ids, kind)
        ELSE _edit_lists(chosen, ids, kind, adding)
    END
    FROM (SELECT _kind(false) UNION SELECT _kind(true)) AS kinds (kind);
    PERFORM _refresh_knn_lists(chosen, ids);
END $$;
COMMENT ON FUNCTION _edit_entries(prepared_set, {id}[], boolean) IS
    'Internal: add targets to all that forward queries and rkfn read by hub, or remove them.';

CREATE OR REPLACE FUNCTION _edit_reverse_entries(chosen prepared_set, ids {id}[], adding boolean)
RETURNS void
LANGUAGE plpgsql VOLATILE SET enable_sort = off AS $$
DECLARE
    emptied tid[];
BEGIN
    IF _paper_tables() THEN
        WITH edited AS (
            INSERT INTO revcold
            SELECT chosen.id, * FROM _paper_rows(chosen, ids, {reverse})
            ON CONFLICT (hub, target_set, dist)
                DO UPDATE SET objs = _edited(revcold.objs, excluded.objs, adding)
            RETURNING ctid AS address, cardinality(objs) AS size
        )
        SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
        DELETE FROM revcold WHERE ctid = ANY (emptied);
    END IF;
    PERFORM _edit_lists(chosen, ids, {reverse}, adding);
END $$;
COMMENT ON FUNCTION _edit_reverse_entries(prepared_set, {id}[], boolean) IS
    'Internal: add targets to all that rknn reads by hub, or remove them, by their stored radius.';
