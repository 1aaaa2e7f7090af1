-- The online phases: a label meets the rows of its hubs. Distances are in the set's units.
--
-- `hub = ANY (hubs)` reads them all in one index scan, and width_bucket, which is a binary search,
-- then finds a hub in the label or cuts a list at a distance.

CREATE OR REPLACE FUNCTION _rings(layers bit varying, width integer)
RETURNS TABLE (distance integer, members bit varying)
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE ROWS 5 AS $$
DECLARE
    unseen bit varying := ~"bit"(B'0', width, true);
BEGIN
    FOR layer IN 0 .. length(layers) / width - 1 LOOP
        members := substring(layers, layer * width + 1, width) & unseen;
        CONTINUE WHEN bit_count(members) = 0;
        unseen := unseen # members;
        distance := layer;
        RETURN NEXT;
    END LOOP;
END $$;
COMMENT ON FUNCTION _rings(bit varying, integer) IS
    'Internal: for each layer, the bits that no earlier layer has set.';

CREATE OR REPLACE FUNCTION _scan_layers(
    set_id integer, wanted "char", hubs integer[], leads bigint[], high bigint
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH met AS MATERIALIZED (
        SELECT block, layers, (leads[width_bucket(hub, hubs)] + nearest)::integer AS nearest
        FROM hub_layers
        WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
            AND leads[width_bucket(hub, hubs)] + nearest <= high
    ),
    -- Shifting a hub's layers adds the distance to the hub, for 1024 targets at once.
    merged AS (
        SELECT block, bit_or(
            "bit"(
                layers,
                (SELECT least(max(nearest + length(layers) / 1024), high + 1)::integer * 1024 FROM met),
                true
            ) >> nearest * 1024
        ) AS layers
        FROM met
        GROUP BY block
    )
    SELECT slot.obj, ring.distance::bigint
    FROM merged, _rings(merged.layers, 1024) AS ring, LATERAL (
        SELECT unnest(bits) AS bit, unnest(objs) AS obj
        FROM blocks
        WHERE target_set = set_id AND block = merged.block AND ring.distance <= high
    ) AS slot
    WHERE get_bit(ring.members, slot.bit) = 1
$$;
COMMENT ON FUNCTION _scan_layers(integer, "char", integer[], bigint[], bigint) IS
    'Internal: the targets in hub_layers that are at most high from a label.';

CREATE OR REPLACE FUNCTION _scan_lists(
    set_id integer, wanted "char", hubs integer[], leads bigint[], unit bigint, high bigint
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead, unnest(objs[:width_bucket(high - lead, dists)]) AS obj,
            unnest(dists[:width_bucket(high - lead, dists)]) AS dist
        FROM (
            SELECT leads[width_bucket(hub, hubs)] * unit AS lead, nearest, dists, objs
            FROM hub_lists
            WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
            OFFSET 0  -- so that lead is worked out once for each row
        ) AS met
        WHERE lead + nearest <= high
    ) AS entry
    GROUP BY obj
$$;
COMMENT ON FUNCTION _scan_lists(integer, "char", integer[], bigint[], bigint, bigint) IS
    'Internal: the targets in hub_lists that are at most high from a label.';

CREATE OR REPLACE FUNCTION _kind(backward boolean) RETURNS "char"
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN backward AND _directed() THEN 'o'::"char" ELSE 'i'::"char" END;
COMMENT ON FUNCTION _kind(boolean) IS 'Internal: the kind of rows that a label meets.';

CREATE OR REPLACE FUNCTION _scan(
    chosen prepared_set, backward boolean, hubs integer[], leads bigint[], high bigint
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF chosen.layered THEN
        RETURN QUERY SELECT * FROM _scan_layers(chosen.id, _kind(backward), hubs, leads, high);
    ELSE
        RETURN QUERY
        SELECT * FROM _scan_lists(chosen.id, _kind(backward), hubs, leads, chosen.unit, high);
    END IF;
END $$;
COMMENT ON FUNCTION _scan(prepared_set, boolean, integer[], bigint[], bigint) IS
    'Internal: the targets at most high from a forward label, or to a backward one, in no order.';

CREATE OR REPLACE FUNCTION _nearest(chosen prepared_set, vertex {id}, k integer)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    label record := _label(vertex, false);
BEGIN
    IF k > chosen.kmax + 1 THEN
        RETURN QUERY
        SELECT * FROM _scan(chosen, false, label.hubs, label.dists, _endless()) AS found
        ORDER BY found.distance, found.target {bytewise}
        LIMIT k;
        RETURN;
    END IF;

    RETURN QUERY
    WITH met AS MATERIALIZED (
        SELECT label.dists[width_bucket(hub, label.hubs)] * chosen.unit AS lead, dists, objs
        FROM knn_lists
        WHERE hub = ANY (label.hubs) AND target_set = chosen.id
    )
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead, unnest(objs[:k]) AS obj, unnest(dists[:k]) AS dist
        FROM met
        -- Any one hub with k targets bounds the answer, and that rules out most hubs.
        WHERE lead + dists[1] <= (SELECT coalesce(min(lead + dists[k]), _endless()) FROM met)
    ) AS entry
    GROUP BY obj
    ORDER BY 2, 1
    LIMIT k;
END $$;
COMMENT ON FUNCTION _nearest(prepared_set, {id}, integer) IS 'Internal: knn, in order.';

CREATE OR REPLACE FUNCTION _reverse_nearest(chosen prepared_set, vertex {id}, k integer)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
    label record := _label(vertex, true);
BEGIN
    -- Lists of kind r have each target's radius taken off, so the scan finds just the targets that
    -- have the vertex within their radius.
    RETURN QUERY
    SELECT found.target, found.distance + own.radius
    FROM _scan_lists(chosen.id, 'r', label.hubs, label.dists, chosen.unit, 0) AS found, LATERAL (
        SELECT coalesce(dists[chosen.kmax], _endless()) AS radius, coalesce(dists[k], _endless()) AS kth
        FROM knnres
        WHERE target_set = chosen.id AND obj = found.target
        OFFSET 0  -- keeps this a lookup per target, whatever the statistics say
    ) AS own
    WHERE found.distance + own.radius <= own.kth;
END $$;
COMMENT ON FUNCTION _reverse_nearest(prepared_set, {id}, integer) IS 'Internal: rknn, in no order.';

CREATE OR REPLACE FUNCTION _kth_farthest(set_id integer, k integer)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT obj, coalesce(dists[k], 0) FROM farres WHERE target_set = set_id
$$;
COMMENT ON FUNCTION _kth_farthest(integer, integer) IS
    'Internal: the distance from each target to its k-th farthest other target, or else 0.';
