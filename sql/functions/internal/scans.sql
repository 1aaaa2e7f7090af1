-- The online phases: a label meets the rows of its hubs. Distances are in the set's units.
--
-- `hub = ANY (hubs)` reads them all in one index scan, and width_bucket, which is a binary search,
-- then finds a hub in the label or cuts a list at a distance. The functions in plain SQL are
-- inlined into their callers' statements.

CREATE OR REPLACE FUNCTION _scan_lists(
    set_id integer, wanted "char", hubs integer[], hub_dists bigint[], unit bigint, high bigint
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT obj, min(hub_dist + dist)
    FROM (
        SELECT hub_dist,
            unnest(CASE WHEN high IS NULL THEN objs ELSE objs[:near_enough] END) AS obj,
            unnest(CASE WHEN high IS NULL THEN dists ELSE dists[:near_enough] END) AS dist
        FROM (
            SELECT hub_dists[width_bucket(hub, hubs)] * unit AS hub_dist, dists, objs,
                width_bucket(high - hub_dists[width_bucket(hub, hubs)] * unit, dists) AS near_enough
            FROM hub_lists
            WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
                AND (high IS NULL OR hub_dists[width_bucket(hub, hubs)] * unit + nearest <= high)
            OFFSET 0  -- so that hub_dist is worked out for each row, and not for each entry
        ) AS met
    ) AS entry
    GROUP BY obj
$$;
COMMENT ON FUNCTION _scan_lists(integer, "char", integer[], bigint[], bigint, bigint) IS
    'Internal: the targets in hub_lists that are at most high from a label; all if high is NULL.';

CREATE OR REPLACE FUNCTION _kind(backward boolean) RETURNS "char"
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN backward AND NOT _one_sided() THEN {outward}::"char" ELSE {inward}::"char" END;
COMMENT ON FUNCTION _kind(boolean) IS 'Internal: the kind of rows that a label meets.';

CREATE OR REPLACE FUNCTION _scan(
    chosen prepared_set, backward boolean, hubs integer[], hub_dists bigint[], high bigint
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE
SET enable_sort = off AS $$  -- Without statistics, the planner would group the entries by sorting.
BEGIN
    IF chosen.layered THEN
        RETURN QUERY
        SELECT * FROM (
            SELECT * FROM _scan_layers(chosen.id, _kind(backward), hubs, hub_dists, high)
            OFFSET 0  -- so that each distance is worked out once
        ) AS found
        WHERE found.distance >= 0;
    ELSIF chosen.moving THEN
        RETURN QUERY
        SELECT * FROM _scan_moving(chosen.id, hubs, hub_dists, chosen.unit, high, NULL);
    ELSE
        RETURN QUERY
        SELECT * FROM _scan_lists(chosen.id, _kind(backward), hubs, hub_dists, chosen.unit, high);
    END IF;
END $$;
COMMENT ON FUNCTION _scan(prepared_set, boolean, integer[], bigint[], bigint) IS
    'Internal: the targets at most high from a forward label, or to a backward one, in no order.';

-- Lists of kind r have each target's radius taken off, so a scan up to 0 finds just the targets
-- that have the label's vertex within their radius.
CREATE OR REPLACE FUNCTION _reverse_nearest(
    set_id integer, hubs integer[], hub_dists bigint[], unit bigint, kmax integer, k integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT found.target, found.distance + own.radius
    FROM _scan_lists(set_id, {reverse}, hubs, hub_dists, unit, 0) AS found, LATERAL (
        SELECT coalesce(dists[kmax], _endless()) AS radius, coalesce(dists[k], _endless()) AS kth
        FROM knnres
        WHERE target_set = set_id AND obj = found.target {bytewise}
        OFFSET 0  -- keeps this a lookup per target, whatever the statistics say
    ) AS own
    WHERE found.distance + own.radius <= own.kth
$$;
COMMENT ON FUNCTION _reverse_nearest(integer, integer[], bigint[], bigint, integer, integer) IS
    'Internal: rknn of a backward label, in no order.';

CREATE OR REPLACE FUNCTION _kth_farthest(set_id integer, k integer)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT obj, coalesce(dists[k], 0) FROM farres WHERE target_set = set_id
$$;
COMMENT ON FUNCTION _kth_farthest(integer, integer) IS
    'Internal: the distance from each target to its k-th farthest other target, or else 0.';
