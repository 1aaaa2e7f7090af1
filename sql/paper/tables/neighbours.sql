-- The benchmark's copy of the paper's knnres or farres: each target's kmax nearest or farthest.
-- Variables: table, distance_type.
CREATE TABLE :table (obj integer PRIMARY KEY, dists :distance_type[] NOT NULL, objs integer[] NOT NULL);
