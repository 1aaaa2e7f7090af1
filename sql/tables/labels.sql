-- A hub is a rank: 0 is the vertex that covers the most paths.
--
-- Where labels are long and distances few, each is stored a second time, by distance from 0 up:
--   tops   a layer of bits per distance; bit h is set if hub h is that near or nearer
--   rings  the hubs that are too large for a layer, by distance
--   ends   0, and then where each distance ends in rings
CREATE TABLE {labels} (
    v {id} {bytewise} NOT NULL,
    hubs integer[] NOT NULL,
    dists {label_type}[] NOT NULL,
    tops bit varying,
    rings integer[],
    ends integer[],
    checksum integer NOT NULL  -- for cold verify
) WITH (toast_tuple_target = 8160);
COMMENT ON TABLE {labels} IS 'The hub label of each vertex, by ascending hub.';

-- A label is read fastest when it is in its row and not compressed.
ALTER TABLE {labels}
    ALTER hubs SET STORAGE EXTERNAL, ALTER dists SET STORAGE EXTERNAL,
    ALTER tops SET STORAGE EXTERNAL, ALTER rings SET STORAGE EXTERNAL,
    ALTER hubs SET STATISTICS 0, ALTER dists SET STATISTICS 0,
    ALTER tops SET STATISTICS 0, ALTER rings SET STATISTICS 0;
