-- Beside backcold, for a graph in which some way differs from the way back.
CREATE TABLE arcs_in (
    v {id} {bytewise} NOT NULL,
    tails {id}[] {bytewise} NOT NULL,
    weights bigint[]
);
COMMENT ON TABLE arcs_in IS 'The arcs again, by the vertex that they lead to.';
