-- The benchmark's copy of the paper's forwcold: a row per vertex. The key is added after loading.
-- Variables: table, distance_type.
CREATE TABLE :table (v integer NOT NULL, hubs integer[] NOT NULL, dists :distance_type[] NOT NULL)
WITH (toast_tuple_target = 8160);

-- Labels stay uncompressed and in their rows, which is the fastest way to read them.
ALTER TABLE :table ALTER hubs SET STORAGE EXTERNAL, ALTER dists SET STORAGE EXTERNAL;
