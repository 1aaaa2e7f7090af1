-- Reading a moving set. It has a row for each label entry of each target, in edge units, and its
-- key lists a hub's targets by distance. So a scan reads each hub's list only as far as it must.

CREATE OR REPLACE FUNCTION _scan_moving(
    set_id integer, hubs integer[], hub_dists bigint[], unit bigint, high bigint, most integer
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT entry.obj, min(own.dist + entry.dist) / (_edge_unit() / unit)
    FROM (
        SELECT unnest(hubs) AS hub, unnest(hub_dists) * _edge_unit() AS dist,
            least(high, _endless() / (_edge_unit() / unit)) * (_edge_unit() / unit) AS reach
    ) AS own, LATERAL (
        SELECT obj, dist FROM moving_entries
        WHERE hub = own.hub AND target_set = set_id AND dist <= own.reach - own.dist
        ORDER BY dist, obj
        LIMIT most
    ) AS entry
    WHERE own.dist <= own.reach
    GROUP BY entry.obj
$$;
COMMENT ON FUNCTION _scan_moving(integer, integer[], bigint[], bigint, bigint, integer) IS
    'Internal: the targets at most high from a label, in the set''s units. With a limit on each '
    'hub''s targets, only that many of the nearest are right.';

CREATE OR REPLACE FUNCTION _kth_moving(set_id integer, wanted_hub integer, k integer)
RETURNS TABLE (distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT dist FROM moving_entries WHERE hub = wanted_hub AND target_set = set_id
    ORDER BY dist
    OFFSET k - 1 LIMIT 1
$$;
COMMENT ON FUNCTION _kth_moving(integer, integer, integer) IS
    'Internal: the distance from a hub to its k-th nearest target, in edge units.';
