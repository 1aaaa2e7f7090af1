-- The first step of bichromatic.sql: one scan of a set, for the source and for all its rivals.
--
-- A hub is closed if k rivals are nearer to it than the source is. They are then nearer to every
-- target whose way leads over that hub. So the closed hubs, each at the distance of its k-th rival,
-- make a label for all rivals at once, and the source's other hubs are open.
--
-- A hub's key is twice its distance in edge units, plus 1 if it is closed. Of several ways, the
-- least key is the shortest, and of two that tie it is the source's.

CREATE OR REPLACE FUNCTION _unbeaten_in_lists(
    chosen prepared_set, spot place, hubs integer[], keys bigint[],
    OUT ids {id}[], OUT distances bigint[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    factor bigint := 2 * _to_edge_units(chosen);
    open_hubs integer[] := ARRAY(
        SELECT hub FROM unnest(hubs) AS hub WHERE keys[width_bucket(hub, hubs)] % 2 = 0
    );
    -- No way to a rival matters beyond the longest to the source.
    high bigint := greatest((
        SELECT max(keys[width_bucket(hub, hubs)] + factor * dists[cardinality(dists)])
        FROM hub_lists WHERE hub = ANY (open_hubs) AND target_set = chosen.id AND kind = _kind(true)
    ), (SELECT 2 * max(distance) FROM _on_same_edge(chosen.id, spot, NOT chosen.inbound)));
BEGIN
    SELECT array_agg(obj), array_agg(key / 2) INTO ids, distances
    FROM (
        SELECT obj, min(key + factor * dist) AS key
        FROM (
            SELECT key, unnest(objs[:near_enough]) AS obj, unnest(dists[:near_enough]) AS dist
            FROM (
                SELECT keys[width_bucket(hub, hubs)] AS key, dists, objs, width_bucket(
                    (high - keys[width_bucket(hub, hubs)]) / factor, dists
                ) AS near_enough
                FROM hub_lists
                WHERE hub = ANY (hubs) AND target_set = chosen.id AND kind = _kind(true)
                    AND keys[width_bucket(hub, hubs)] + factor * nearest <= high
                OFFSET 0  -- so that key is worked out for each row, and not for each entry
            ) AS met
            UNION ALL
            SELECT 2 * distance, target {bytewise}, 0
            FROM _on_same_edge(chosen.id, spot, NOT chosen.inbound)
        ) AS entry
        GROUP BY obj
    ) AS best
    WHERE key % 2 = 0;
END $$;
COMMENT ON FUNCTION _unbeaten_in_lists(prepared_set, place, integer[], bigint[]) IS
    'Internal: the targets whose shortest way over some hubs is to the place, or NULL.';

CREATE OR REPLACE FUNCTION _unbeaten_layers(own bit varying, rivals bit varying, lift integer)
RETURNS bit varying
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    size integer := length(own) + lift * {block_size};
    beaten bit varying := "bit"(coalesce(rivals, B'0'), size, true) >> {block_size};
    reach integer := {block_size};
BEGIN
    WHILE reach < size LOOP  -- A bit that is set in one layer is set in all later ones.
        beaten := beaten | (beaten >> reach);
        reach := 2 * reach;
    END LOOP;
    RETURN own & ~substring(beaten, lift * {block_size} + 1);
END $$;
COMMENT ON FUNCTION _unbeaten_layers(bit varying, bit varying, integer) IS
    'Internal: own, without the bits that rivals has at a lesser distance. The first lift layers '
    'of rivals stand for distances below 0.';

CREATE OR REPLACE FUNCTION _unbeaten_in_layers(
    chosen prepared_set, spot place, hubs integer[], keys bigint[],
    OUT ids {id}[], OUT distances bigint[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    -- Layers count whole units from an access vertex. So the way from there to the place is taken
    -- off the rivals' distances, and lift keeps those above 0. No label entry is as long as 256.
    SELECT array_agg(target), array_agg(distance) INTO ids, distances
    FROM (
        SELECT found.target, min(found.distance * _edge_unit() + access.distance) AS distance
        FROM (
            SELECT *, least((distance + _edge_unit() - 1) / _edge_unit(), 256)::integer AS lift
            FROM _access_vertices(spot, NOT chosen.inbound)
        ) AS access, LATERAL (
            SELECT block, _unbeaten_layers(
                bit_or(layers) FILTER (WHERE is_own), bit_or(layers) FILTER (WHERE NOT is_own), lift
            ) AS layers
            FROM (
                SELECT true, array_agg(hub), array_agg(dist)
                FROM _label(access.vertex, NOT chosen.inbound) AS label,
                    LATERAL (SELECT unnest(label.hubs), unnest(label.dists)) AS entry (hub, dist)
                WHERE keys[width_bucket(hub, _unbeaten_in_layers.hubs)] % 2 = 0
                UNION ALL
                SELECT false, array_agg(hub), array_agg(
                    greatest(key / 2 - access.distance + lift * _edge_unit(), 0) / _edge_unit()
                )
                FROM (SELECT unnest(hubs), unnest(keys)) AS entry (hub, key)
                WHERE key % 2 = 1 AND (key / 2 - access.distance) / _edge_unit() < 2 * 256
            ) AS side (is_own, its_hubs, its_dists),
                _merged_layers(chosen.id, _kind(true), its_hubs, its_dists, _endless()) AS merged
            GROUP BY block
            HAVING bool_or(is_own)
        ) AS unbeaten, LATERAL (
            SELECT * FROM _decoded(chosen.id, unbeaten.block, unbeaten.layers)
            OFFSET 0  -- so that each distance is worked out once
        ) AS found
        WHERE found.distance >= 0
        GROUP BY 1
    ) AS best;
END $$;
COMMENT ON FUNCTION _unbeaten_in_layers(prepared_set, place, integer[], bigint[]) IS
    'Internal: _unbeaten_in_lists, for a set that is kept as layers.';

CREATE OR REPLACE FUNCTION _contested(
    chosen prepared_set, rivals prepared_set, spot place, k integer, more_hubs integer[],
    OUT ids {id}[], OUT dists bigint[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    unit bigint := CASE WHEN spot.edge IS NULL THEN 1 ELSE _edge_unit() END;
    own record := _place_label(spot, NOT chosen.inbound, unit);
    hubs integer[];
    keys bigint[];
BEGIN
    SELECT array_agg(hub), array_agg(key) INTO hubs, keys
    FROM (
        SELECT hub, min(key) AS key
        FROM (
            SELECT unnest(own.hubs), 2 * unnest(own.dists) * (_edge_unit() / unit)
            UNION ALL
            SELECT hub, 2 * list.dists[k] * _to_edge_units(rivals) + 1 FROM knn_lists AS list
            WHERE hub = ANY (own.hubs || more_hubs) AND target_set = rivals.id
                AND list.dists[k] IS NOT NULL
        ) AS way (hub, key)
        GROUP BY hub
        ORDER BY hub
    ) AS entry;
    IF chosen.layered THEN
        SELECT * INTO ids, dists FROM _unbeaten_in_layers(chosen, spot, hubs, keys);
    ELSE
        SELECT * INTO ids, dists FROM _unbeaten_in_lists(chosen, spot, hubs, keys);
    END IF;
END $$;
COMMENT ON FUNCTION _contested(prepared_set, prepared_set, place, integer, integer[]) IS
    'Internal: the targets that a place may win from their rivals, or NULL, judged by its own '
    'hubs and some more. The distances are exact for those that it does win.';
