-- These are empty unless the graph has turn restrictions. See functions/internal/turns.sql.

CREATE TABLE vertex_copies (
    v {id} {bytewise} NOT NULL,
    junction {id} {bytewise} NOT NULL,
    is_arrival boolean NOT NULL  -- whether it is where all routes to the junction end
);
COMMENT ON TABLE vertex_copies IS 'The hidden vertices that turn restrictions need.';

CREATE TABLE turn_passages (
    edge bigint NOT NULL,
    backwards boolean NOT NULL,
    tail {id} {bytewise} NOT NULL,
    head {id} {bytewise} NOT NULL,
    cost bigint NOT NULL  -- of the turn into the edge
);
COMMENT ON TABLE turn_passages IS 'The ways of travelling each edge that meets a hidden vertex.';

CREATE TABLE turn_rules (
    checksum bigint NOT NULL,  -- of the rules, of vertex_copies and of turn_passages
    rules text NOT NULL  -- as JSON
);
COMMENT ON TABLE turn_rules IS 'One row with the turn restrictions, if the graph has any.';
