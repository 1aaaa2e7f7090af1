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

CREATE OR REPLACE FUNCTION distance_matrix(sources {id}[], targets {id}[])
RETURNS TABLE (source {id}, target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 1000000 {settings} SET work_mem = '64MB' AS $$
DECLARE
    layered boolean := (SELECT graph.layered FROM cold_graph AS graph);
    froms {id}[] {bytewise} := _distinct(sources);
    tos {id}[] {bytewise} := _distinct(targets);
    width integer := least(1024, (cardinality(tos) + 7) / 8 * 8);
    blank bit varying;
BEGIN
    PERFORM _label(vertex, false) FROM unnest(froms || tos) AS vertex;  -- each must exist

    IF NOT layered OR width = 0 THEN
        RETURN QUERY
        SELECT froms[outward.number], tos[inward.number], {show}(min(outward.dist + inward.dist), false)
        FROM _label_entries(froms, false) AS outward
        JOIN _label_entries(tos, true) AS inward USING (hub)
        GROUP BY outward.number, inward.number
        ORDER BY outward.number, inward.number;
        RETURN;
    END IF;

    -- Where labels are long and distances few, that join would meet each pair at a hundred hubs.
    -- So the targets are first packed into layers of bits for each hub, as in hub_layers.
    blank := "bit"(B'0', width * (
        (SELECT max(cardinality(ends)) FROM forwcold WHERE v = ANY (froms))
        + (SELECT max(cardinality(ends)) FROM backcold WHERE v = ANY (tos)) - 3
    ), true);
    RETURN QUERY
    WITH inward AS MATERIALIZED (
        SELECT hub, (number - 1) / width AS block,
            bit_or(set_bit(blank, dist::integer * width + (number - 1) % width, 1)) AS layers
        FROM _label_entries(tos, true)
        GROUP BY 1, 2
    ),
    merged AS (
        SELECT outward.number, inward.block,
            bit_or(inward.layers >> outward.dist::integer * width) AS layers
        FROM _label_entries(froms, false) AS outward
        JOIN inward USING (hub)
        GROUP BY 1, 2
        ORDER BY 1, 2
    )
    SELECT froms[merged.number], tos[merged.block * width + found.bit + 1],
        {show}(found.distance, false)
    FROM merged, LATERAL (
        SELECT slot.bit, slot.distance
        FROM (
            SELECT ring.*, generate_series(0, width - 1) AS bit
            FROM _rings(merged.layers, width) AS ring
        ) AS slot
        WHERE get_bit(slot.members, slot.bit) = 1
        ORDER BY slot.bit
    ) AS found;
END $$;
COMMENT ON FUNCTION distance_matrix({id}[], {id}[]) IS
    'The distance from each source to each target that it reaches, by source and then by target.';
