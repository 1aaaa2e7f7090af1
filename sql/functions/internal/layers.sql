-- Layers of bits: in layer d, each target of a block has a bit, set if a way to it has length d.
-- Shifting a hub's layers adds the distance to that hub, and OR-ing the hubs' layers collects all
-- ways, for a whole block at once. A target's distance is then the first layer that has its bit.
--
-- Take a block of four targets. Hub A has the first at distance 1 and the third at 2, so its row is
-- nearest = 1 with layers 1000 0010. Hub B has the second and third at 0: nearest = 0, layers 0110.
-- A source is 1 from A and 2 from B, so A's layers move on by 1 + 1 and B's by 2 + 0:
--   A     0000 0000 1000 0010
--   B     0000 0000 0110 0000
--   both  0000 0000 1110 0010   The first three targets are 2 away, and the last is not reached.

CREATE OR REPLACE FUNCTION _first_layers(layers bit varying, width integer) RETURNS bit varying
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    none bit varying := "bit"(B'0', width, true);
    seen bit varying := none;
    fresh bit varying;
    digits bit varying[] := array_fill(none, ARRAY[9], ARRAY[0]);
    last_digit integer := 3;
BEGIN
    FOR number IN 1 .. length(layers) / width LOOP
        fresh := substring(layers, (number - 1) * width + 1, width) & ~seen;
        CONTINUE WHEN fresh = none;
        seen := seen | fresh;
        last_digit := CASE WHEN number < 16 THEN 3 ELSE 8 END;
        FOR digit IN 0 .. last_digit LOOP
            CONTINUE WHEN number >> digit & 1 = 0;
            digits[digit] := digits[digit] | fresh;
        END LOOP;
    END LOOP;
    FOR digit IN 1 .. last_digit LOOP
        digits[0] := digits[0] || digits[digit];
    END LOOP;
    RETURN digits[0];
END $$;
COMMENT ON FUNCTION _first_layers(bit varying, integer) IS
    'Internal: for each bit, 1 + its first layer, or else 0; as 4 or 9 layers of binary digits.';

CREATE OR REPLACE FUNCTION _first_layer(digits bit varying, width integer, at integer)
RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN get_bit(digits, at) - 1 + 2 * get_bit(digits, at + width)
    + 4 * get_bit(digits, at + 2 * width) + 8 * get_bit(digits, at + 3 * width)
    + CASE WHEN length(digits) = 4 * width THEN 0 ELSE
        16 * get_bit(digits, at + 4 * width) + 32 * get_bit(digits, at + 5 * width)
        + 64 * get_bit(digits, at + 6 * width) + 128 * get_bit(digits, at + 7 * width)
        + 256 * get_bit(digits, at + 8 * width)
    END;
COMMENT ON FUNCTION _first_layer(bit varying, integer, integer) IS
    'Internal: the first layer of one bit in what _first_layers returned; -1 if it has none.';

CREATE OR REPLACE FUNCTION _merged_layers(
    set_id integer, wanted "char", hubs integer[], hub_dists bigint[], high bigint
)
RETURNS TABLE (block integer, layers bit varying)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH met AS (
        SELECT block, layers, (hub_dists[width_bucket(hub, hubs)] + nearest)::integer AS shift
        FROM hub_layers
        WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
    ),
    -- Rows that line up already are merged first, which leaves only a few to pad and shift.
    lined_up AS (
        SELECT block, shift, bit_or(layers) AS layers,
            least(max(shift + length(layers) / {block_size}) OVER (), high + 1)::integer AS depth
        FROM met
        GROUP BY block, shift, length(layers)
    )
    SELECT block, bit_or("bit"(layers, depth * {block_size}, true) >> shift * {block_size})
    FROM lined_up
    WHERE shift < depth
    GROUP BY block
$$;
COMMENT ON FUNCTION _merged_layers(integer, "char", integer[], bigint[], bigint) IS
    'Internal: for each block, the layers up to high of all ways from a label.';

CREATE OR REPLACE FUNCTION _decoded(set_id integer, wanted integer, layers bit varying)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT obj, _first_layer(digits, {block_size}, at)
    FROM (
        SELECT digits, unnest(bits) AS at, unnest(objs) AS obj
        FROM (
            SELECT _first_layers(layers, {block_size}) AS digits, bits, objs
            FROM blocks WHERE target_set = set_id AND block = wanted
            OFFSET 0  -- so that the digits are worked out once
        ) AS members
    ) AS slot
$$;
COMMENT ON FUNCTION _decoded(integer, integer, bit varying) IS
    'Internal: each target of a block with its first layer, or with -1 if it is in none.';

CREATE OR REPLACE FUNCTION _scan_layers(
    set_id integer, wanted "char", hubs integer[], hub_dists bigint[], high bigint
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT found.*
    FROM _merged_layers(set_id, wanted, hubs, hub_dists, high) AS merged,
        _decoded(set_id, merged.block, merged.layers) AS found
$$;
COMMENT ON FUNCTION _scan_layers(integer, "char", integer[], bigint[], bigint) IS
    'Internal: the targets in hub_layers that are at most high from a label, and some others with '
    'the distance -1.';

CREATE OR REPLACE FUNCTION _by_distance(layers bit varying, low double precision, k integer)
RETURNS TABLE (distance bigint, members bit varying, wanted integer)
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE ROWS 2 AS $$
DECLARE
    seen bit varying := B'0'::bit({block_size});
BEGIN
    FOR layer IN 0 .. length(layers) / {block_size} - 1 LOOP
        members := substring(layers, layer * {block_size} + 1, {block_size}) & ~seen;
        seen := seen | members;
        wanted := least(k, bit_count(members));
        CONTINUE WHEN wanted = 0 OR {unscale}(layer, false) < low;
        distance := layer;
        RETURN NEXT;
        k := k - wanted;
        EXIT WHEN k = 0;
    END LOOP;
END $$;
COMMENT ON FUNCTION _by_distance(bit varying, double precision, integer) IS
    'Internal: the targets at each distance from low upwards, and how many of them make up k.';

CREATE OR REPLACE FUNCTION _first_in_layers(
    set_id integer, hubs integer[], hub_dists bigint[], k integer, low double precision, high bigint
)
RETURNS TABLE (target {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT found.obj, layer.distance
    FROM _merged_layers(set_id, {inward}, hubs, hub_dists, high) AS merged,
        _by_distance(merged.layers, low, k) AS layer,
        LATERAL (
            SELECT obj
            FROM (
                SELECT unnest(bits) AS bit, unnest(objs) AS obj
                FROM blocks WHERE target_set = set_id AND block = merged.block
            ) AS slot
            WHERE get_bit(layer.members, slot.bit) = 1
            LIMIT layer.wanted  -- a block lists its targets by id
        ) AS found
$$;
COMMENT ON FUNCTION _first_in_layers(integer, integer[], bigint[], integer, float8, bigint) IS
    'Internal: of each block, the k targets nearest to a label from low up to high.';
