-- A hub is a rank: 0 is the vertex that covers the most paths.
--
-- Where labels are long and distances few, each is stored a second time, by distance from 0 up:
--   top_hub_bits    a layer of bits per distance; bit h is set if hub h is that near or nearer
--   other_hubs      the hubs that are too large for a layer, by distance
--   other_hub_ends  0, and then where each distance ends in other_hubs
--
-- With layers 4 bits wide, the label with hubs (0, 2, 5, 9) at distances (1, 2, 2, 0) has
--   top_hub_bits 0000 1000 1010, other_hubs (9, 5) and other_hub_ends (0, 1, 1, 2).
CREATE TABLE {labels} (
    v {id} {bytewise} NOT NULL,
    hubs integer[] NOT NULL,
    dists {label_type}[] NOT NULL,
    top_hub_bits bit varying,
    other_hubs integer[],
    other_hub_ends integer[],
    checksum integer NOT NULL  -- for cold verify
) WITH (toast_tuple_target = 8160);
COMMENT ON TABLE {labels} IS 'The hub label of each vertex, by ascending hub.';

-- A label is read fastest when it is in its row and not compressed.
ALTER TABLE {labels}
    ALTER hubs SET STORAGE EXTERNAL, ALTER dists SET STORAGE EXTERNAL,
    ALTER top_hub_bits SET STORAGE EXTERNAL, ALTER other_hubs SET STORAGE EXTERNAL,
    ALTER hubs SET STATISTICS 0, ALTER dists SET STATISTICS 0,
    ALTER top_hub_bits SET STATISTICS 0, ALTER other_hubs SET STATISTICS 0;
