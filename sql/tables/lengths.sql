-- Only a graph with a second cost has these tables. Its lengths are integers, in the scale that
-- cold_graph.length_facts gives.

CREATE TABLE edge_lengths (
    id bigint NOT NULL,
    length bigint NOT NULL,  -- -1 where there is no way
    reverse_length bigint NOT NULL
);
COMMENT ON TABLE edge_lengths IS 'The second cost of each edge, if edges have ids.';

CREATE TABLE arc_lengths (v {id} {bytewise} NOT NULL, lengths bigint[] NOT NULL);
COMMENT ON TABLE arc_lengths IS 'The second cost of each of the arcs, if edges have no ids.';

-- Of shortest paths that tie, the one of least length may pass no hub that two labels share. So a
-- few labels have further entries. The label with hubs (0, 4) and dists (9, 0) may have
--   lengths (120, 0) and further (2, 5, 70): hub 2 is 5 away, by a way of length 70.
-- A vertex without a row has the length 0 for each entry, and no further one.
CREATE TABLE forward_lengths (
    v {id} {bytewise} NOT NULL,
    lengths {length_type}[] NOT NULL,  -- for each entry of the label, or none; -1 if not needed
    further bigint[] NOT NULL,  -- hub, distance and length, in turn
    parents {id}[] {bytewise} NOT NULL,  -- in a compact graph, those whose entries count too
    parent_costs bigint[] NOT NULL  -- the distance and the length of the way to each
) WITH (toast_tuple_target = 8160);
COMMENT ON TABLE forward_lengths IS 'The second cost of the way to each hub of a label.';
ALTER TABLE forward_lengths
    ALTER lengths SET STORAGE EXTERNAL, ALTER lengths SET STATISTICS 0,
    ALTER further SET STATISTICS 0, ALTER parents SET STATISTICS 0,
    ALTER parent_costs SET STATISTICS 0;

CREATE TABLE backward_lengths (LIKE forward_lengths INCLUDING STORAGE)
WITH (toast_tuple_target = 8160);
COMMENT ON TABLE backward_lengths IS 'The same from each hub. Empty if it would be the same.';
ALTER TABLE backward_lengths
    ALTER lengths SET STATISTICS 0, ALTER further SET STATISTICS 0,
    ALTER parents SET STATISTICS 0, ALTER parent_costs SET STATISTICS 0;
