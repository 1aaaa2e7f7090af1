CREATE OR REPLACE FUNCTION _distinct(ids {id}[]) RETURNS {id}[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ARRAY(SELECT DISTINCT id {bytewise} FROM unnest(ids) AS id WHERE id IS NOT NULL ORDER BY 1);
COMMENT ON FUNCTION _distinct({id}[]) IS 'Internal: ids in ascending order, once each, no NULL.';

CREATE OR REPLACE FUNCTION _label_entries(vertices {id}[], backward boolean)
RETURNS TABLE (number integer, hub integer, dist bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT given.number::integer, unnest(label.hubs), unnest(label.dists)
    FROM unnest(vertices) WITH ORDINALITY AS given (vertex, number),
        _label(given.vertex, backward) AS label
$$;
COMMENT ON FUNCTION _label_entries({id}[], boolean) IS
    'Internal: the label entries of vertices, which are numbered from 1.';

CREATE OR REPLACE FUNCTION _matrix(froms {id}[], tos {id}[], reversed boolean)
RETURNS TABLE (source integer, target integer, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_sort = off AS $$
DECLARE
    inward record;  -- Slices of an array are quicker to take from a record than from a variable.
BEGIN
    SELECT array_agg(hub) AS hubs, array_agg(number) AS numbers, array_agg(dist) AS dists
    INTO inward
    FROM (SELECT * FROM _label_entries(tos, NOT reversed) ORDER BY hub) AS entry;

    -- One source at a time, so that its minima stay in the processor's cache.
    FOR i IN 1 .. cardinality(froms) LOOP
        RETURN QUERY
        SELECT i, number, min(hub_dist + dist)
        FROM (
            SELECT hub_dist, unnest(inward.numbers[first:last]) AS number,
                unnest(inward.dists[first:last]) AS dist
            FROM (
                SELECT hub_dist, width_bucket(hub - 1, inward.hubs) + 1 AS first,
                    width_bucket(hub, inward.hubs) AS last
                FROM _label(froms[i], reversed) AS label,
                    unnest(label.hubs, label.dists) AS own (hub, hub_dist)
                OFFSET 0
            ) AS met
        ) AS entry
        GROUP BY number
        ORDER BY number;
    END LOOP;
END $$;
COMMENT ON FUNCTION _matrix({id}[], {id}[], boolean) IS
    'Internal: the stored distances between vertices, which are numbered from 1, in order; on '
    'the graph as it is, or reversed.';

CREATE OR REPLACE FUNCTION distance_matrix(sources {id}[], targets {id}[])
RETURNS TABLE (source {id}, target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 1000000 {settings}
SET work_mem = '64MB' SET enable_sort = off AS $$
DECLARE
    layered boolean := (SELECT cardinality(targets) >= graph.layered_from FROM cold_graph AS graph);
    froms {id}[] {bytewise} := _distinct(sources);
    tos {id}[] {bytewise} := _distinct(targets);
    width integer := least({block_size}, (cardinality(tos) + 7) / 8 * 8);
    blank bit varying := "bit"(B'0', width, true);
BEGIN
    PERFORM _label(vertex, false) FROM unnest(froms || tos) AS vertex;  -- each must exist

    -- Unpacking a label costs as much as a few distances, so it must be shared by more than a few.
    IF least(cardinality(froms), cardinality(tos)) <= 4 THEN
        RETURN QUERY
        SELECT pair.a, pair.b, {unscale}(pair.length, false)
        FROM (
            SELECT a, b, _distance(a, b) AS length FROM unnest(froms) AS a, unnest(tos) AS b
            ORDER BY a, b
            OFFSET 0  -- so that each distance is worked out once
        ) AS pair
        WHERE pair.length IS NOT NULL;
        RETURN;
    ELSIF layered IS NOT TRUE THEN
        RETURN QUERY
        SELECT froms[cell.source], tos[cell.target], {unscale}(cell.distance, false)
        FROM _matrix(froms, tos, false) AS cell;
        RETURN;
    END IF;

    -- Where labels are long and distances few, that join would meet each pair at a hundred hubs.
    -- So the targets are first packed into layers of bits for each hub, as in hub_layers.
    RETURN QUERY
    WITH single_layers AS (
        SELECT hub, (number - 1) / width AS block, dist::integer,
            bit_or(set_bit(blank, (number - 1) % width, 1)) AS bits
        FROM _label_entries(tos, true)
        GROUP BY 1, 2, 3
    ),
    inward AS MATERIALIZED (
        SELECT hub, block, bit_or("bit"(bits, size * width, true) >> dist * width) AS layers
        FROM (
            SELECT *, 1 + max(dist) OVER (PARTITION BY hub, block) AS size FROM single_layers
        ) AS sized
        GROUP BY 1, 2
    ),
    lined_up AS (
        SELECT outward.number, block, outward.dist::integer * width AS shift,
            bit_or(layers) AS layers
        FROM _label_entries(froms, false) AS outward
        JOIN inward USING (hub)
        GROUP BY 1, 2, 3, length(layers)
    ),
    merged AS MATERIALIZED (
        SELECT number, block,
            _first_layers(bit_or("bit"(layers, size, true) >> shift), width) AS digits
        FROM (
            SELECT *, max(shift + length(layers)) OVER (PARTITION BY number, block) AS size
            FROM lined_up
        ) AS sized
        GROUP BY 1, 2
        ORDER BY 1, 2
    )
    SELECT found.source, found.target, {unscale}(found.distance, false)
    FROM (
        SELECT slot.source, slot.target, _first_layer(slot.digits, width, slot.bit) AS distance
        FROM (
            SELECT froms[number] AS source, digits, generate_series(0, width - 1) AS bit,
                unnest(tos[block * width + 1 : (block + 1) * width]) AS target
            FROM merged
        ) AS slot
        OFFSET 0  -- so that each distance is worked out once
    ) AS found
    WHERE found.distance >= 0;
END $$;
COMMENT ON FUNCTION distance_matrix({id}[], {id}[]) IS
    'The distance from each source to each target that it reaches, by source and then by target.';
