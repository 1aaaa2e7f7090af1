CREATE OR REPLACE FUNCTION _whole_layers(
    vertex {id}, backward boolean, OUT v {id}, OUT top_hub_bits bit varying,
    OUT other_hubs integer[], OUT other_hub_ends integer[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    own record;
    part record;
    others integer[];
    ends integer[];
    width integer := 0;
    layers integer;
    at integer;
BEGIN
    PERFORM FROM target_sets LIMIT 0;  -- A replacement may leave a graph that is not compact.
    IF NOT _compact() THEN
        RETURN;
    ELSIF backward THEN
        SELECT * INTO own FROM compact_backward AS label WHERE label.v = vertex {bytewise};
    ELSE
        SELECT * INTO own FROM compact_forward AS label WHERE label.v = vertex {bytewise};
    END IF;
    v := vertex;
    top_hub_bits := own.top_hub_bits;
    other_hubs := own.other_hubs;
    other_hub_ends := own.other_hub_ends;
    IF cardinality(own.parents) > 0 IS NOT TRUE OR other_hub_ends IS NULL THEN
        RETURN;
    END IF;

    FOR number IN 1 .. cardinality(own.parents) LOOP
        IF backward THEN
            SELECT label.top_hub_bits AS bits, label.other_hubs AS hubs,
                label.other_hub_ends AS ends
            INTO part FROM compact_backward AS label WHERE label.v = own.parents[number];
        ELSE
            SELECT label.top_hub_bits AS bits, label.other_hubs AS hubs,
                label.other_hub_ends AS ends
            INTO part FROM compact_forward AS label WHERE label.v = own.parents[number];
        END IF;
        at := own.parent_dists[number];
        width := greatest(width, length(top_hub_bits) / (cardinality(other_hub_ends) - 1),
            length(part.bits) / (cardinality(part.ends) - 1));
        layers := greatest(cardinality(other_hub_ends), at + cardinality(part.ends)) - 1;
        top_hub_bits := "bit"(top_hub_bits, layers * width, true)
            | ("bit"(part.bits, layers * width, true) >> at * width);
        others := '{}';
        ends := '{0}';
        FOR layer IN 1 .. layers LOOP
            others := others || other_hubs[other_hub_ends[layer] + 1 : other_hub_ends[layer + 1]]
                || part.hubs[part.ends[layer - at] + 1 : part.ends[layer - at + 1]];
            ends[layer + 1] := cardinality(others);
        END LOOP;
        other_hubs := others;
        other_hub_ends := ends;
    END LOOP;

    -- A part that ends early must stay set in the later layers.
    at := 1;
    WHILE at < layers LOOP
        top_hub_bits := top_hub_bits | (top_hub_bits >> at * width);
        at := 2 * at;
    END LOOP;
END $$;
COMMENT ON FUNCTION _whole_layers({id}, boolean) IS
    'Internal: the whole label of a compact graph''s vertex by distance; NULL if there is none. '
    'A hub may stand at several distances.';
