CREATE TYPE place AS (vertex {id} {bytewise}, edge bigint, fraction double precision);
COMMENT ON TYPE place IS 'A vertex, or a point on an edge. Made by at_vertex and on_edge.';

-- Not the row type of target_sets: a replacement may swap that table under a running function.
CREATE TYPE prepared_set AS (
    id integer, name text, kmax integer, farthest boolean, has_edge_targets boolean,
    layered boolean, unit bigint, size integer, farthest_asked boolean, precompute boolean,
    inbound boolean, moving boolean
);
COMMENT ON TYPE prepared_set IS 'Internal: a target set, as functions pass it to each other.';
