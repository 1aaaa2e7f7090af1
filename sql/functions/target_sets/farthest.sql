-- Keeping farres current: ReFar's offline phase, which finds each target's farthest others.

-- Targets that are close together have their farthest among the same few. Say a pivot's kmax + 1
-- farthest are at least D away, and p lies on a round trip of length r from the pivot. Then, by
-- the triangle inequality, p's kmax farthest are all at least D - r from the pivot. So one scan of
-- the whole set names a few candidates, and only those are measured from the pivot's neighbours.
CREATE OR REPLACE FUNCTION _refresh_farthest(chosen prepared_set, ids {id}[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    waiting {id}[] {bytewise} := ids;
    -- Where distances are few, as in layers, the inequality rules out too little. With turn
    -- restrictions it does not hold.
    sharing boolean := NOT (chosen.layered OR chosen.has_edge_targets OR _turns())
        AND cardinality(ids) > 16;
    pivot {id};
    far record;
    near record;
    candidates {id}[] {bytewise};
BEGIN
    IF NOT sharing THEN
        INSERT INTO farres
        SELECT chosen.id, given, coalesce(list.dists, '{}'), coalesce(list.objs, '{}')
        FROM unnest(ids) AS given, LATERAL (
            SELECT array_agg(distance / _to_edge_units(chosen)) AS dists, array_agg(target) AS objs
            FROM (
                SELECT * FROM _scan_at(chosen, _place_of(chosen.id, given), false, _endless())
                WHERE target <> given {bytewise}
                ORDER BY distance DESC, target {bytewise}
                LIMIT chosen.kmax
            ) AS found
        ) AS list
        ON CONFLICT (target_set, obj) DO UPDATE SET dists = excluded.dists, objs = excluded.objs;
        RETURN;
    END IF;

    WHILE cardinality(waiting) > 0 LOOP
        pivot := waiting[1];
        SELECT array_agg(target) AS objs, array_agg(distance / _edge_unit()) AS dists INTO far
        FROM (
            SELECT * FROM _scan_at(chosen, _place_of(chosen.id, pivot), false, _endless())
            ORDER BY distance DESC
        ) AS found;

        -- The neighbours for which at most an eighth of the set, or 64 targets, are candidates.
        SELECT array_agg(target) AS objs, max(round_trip) AS round_trip INTO near
        FROM (
            SELECT target, sum(distance)::bigint AS round_trip
            FROM (
                SELECT * FROM unnest(far.objs, far.dists)
                UNION ALL
                SELECT * FROM unnest(far.objs, far.dists) WHERE _one_sided()
                UNION ALL
                SELECT target, distance / _edge_unit()
                FROM _scan_at(chosen, _place_of(chosen.id, pivot), true, _endless())
                WHERE NOT _one_sided()
            ) AS way (target, distance)
            GROUP BY target
            HAVING count(*) = 2
        ) AS reached
        WHERE target = pivot {bytewise} OR target IN (SELECT unnest(waiting)) AND coalesce(
            far.dists[chosen.kmax + 1] - round_trip
                > far.dists[greatest(64, 2 * chosen.kmax, cardinality(far.dists) / 8)],
            true
        );
        candidates := ARRAY(
            SELECT obj FROM unnest(far.objs, far.dists) AS entry (obj, dist)
            WHERE dist >= coalesce(far.dists[chosen.kmax + 1] - near.round_trip, 0)
            ORDER BY obj {bytewise}
        );

        INSERT INTO farres
        SELECT chosen.id, near.objs[source], coalesce(list.dists, '{}'), coalesce(list.objs, '{}')
        FROM (
            SELECT source, array_agg(target) AS numbers, array_agg(distance) AS dists
            FROM _matrix(
                _vertices_of(chosen.id, near.objs), _vertices_of(chosen.id, candidates),
                chosen.inbound
            )
            GROUP BY source
        ) AS measured, LATERAL (
            SELECT array_agg(dist) AS dists, array_agg(candidates[number]) AS objs
            FROM (
                SELECT * FROM unnest(measured.numbers, measured.dists) AS entry (number, dist)
                WHERE candidates[number] <> near.objs[source]
                ORDER BY dist DESC, number
                LIMIT chosen.kmax
            ) AS found
        ) AS list
        ON CONFLICT (target_set, obj) DO UPDATE SET dists = excluded.dists, objs = excluded.objs;
        waiting := ARRAY(SELECT unnest(waiting) EXCEPT SELECT unnest(near.objs) {bytewise});
    END LOOP;
END $$;
COMMENT ON FUNCTION _refresh_farthest(prepared_set, {id}[]) IS
    'Internal: work out the farres rows of some targets.';

CREATE OR REPLACE FUNCTION _vertices_of(set_id integer, ids {id}[]) RETURNS {id}[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN ARRAY(
        SELECT (SELECT vertex FROM targets WHERE id = given {bytewise} AND target_set = set_id)
        FROM unnest(ids) AS given
    );
END $$;
COMMENT ON FUNCTION _vertices_of(integer, {id}[]) IS
    'Internal: the vertex of each of some targets.';

CREATE OR REPLACE FUNCTION _offer_farthest(chosen prepared_set, newcomer {id}, spot place)
RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    -- The FULL JOIN can only be hashed or merged, whatever the statistics say.
    WITH found AS MATERIALIZED (
        SELECT target {bytewise}, distance / _to_edge_units(chosen) AS distance
        FROM _scan_at(chosen, spot, true, _endless())
    ),
    offered AS (
        SELECT found.target, ARRAY[found.distance], ARRAY[newcomer]
        FROM found
        FULL JOIN (SELECT * FROM farres WHERE target_set = chosen.id) AS old ON obj = found.target
        WHERE coalesce(
            (dists[chosen.kmax], newcomer {bytewise}) < (found.distance, objs[chosen.kmax]),
            found.target IS NOT NULL AND objs[chosen.kmax] IS NULL
        )
        UNION ALL
        -- Where the ways to the newcomer are also the ways from it, they give its own row too.
        SELECT newcomer, coalesce(array_agg(distance), '{}'), coalesce(array_agg(target), '{}')
        FROM (SELECT * FROM found ORDER BY distance DESC, target LIMIT chosen.kmax) AS own
        HAVING _one_sided()
    )
    INSERT INTO farres AS list
    SELECT chosen.id, * FROM offered
    ON CONFLICT (target_set, obj) DO UPDATE SET (dists, objs) = (
        SELECT (array_agg(dist ORDER BY dist DESC, obj))[:chosen.kmax],
            (array_agg(obj ORDER BY dist DESC, obj))[:chosen.kmax]
        FROM unnest(list.dists || excluded.dists, list.objs || excluded.objs) AS entry (dist, obj)
    );
END $$;
COMMENT ON FUNCTION _offer_farthest(prepared_set, {id}, place) IS
    'Internal: put a target that is not yet in the set into the farres rows that it belongs in.';
