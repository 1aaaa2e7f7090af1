-- HLDB's forward table (Abraham et al., 2012), as the COLD paper describes it: a row per label entry.
-- It is loaded in the order of its key (v, hub), so it is clustered; the key is added after loading.
-- Variables: table, distance_type.
CREATE TABLE :table (v integer NOT NULL, hub integer NOT NULL, dist :distance_type NOT NULL);
