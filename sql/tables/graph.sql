-- Stored weights and distances are integers, in units of 10^-decimals.

CREATE TABLE cold_graph (
    build uuid NOT NULL,  -- new with each load
    loaded_at timestamptz NOT NULL DEFAULT now(),
    id_type text NOT NULL,
    label_type text NOT NULL,
    directed boolean NOT NULL,
    decimals integer NOT NULL,
    edge_decimals integer NOT NULL,  -- the further decimals of fine units, for places on edges
    edge_ids boolean NOT NULL,
    label_layers boolean NOT NULL,  -- whether labels have tops, rings and ends
    weighted boolean NOT NULL,
    rounded boolean NOT NULL,
    layered_from integer,  -- from this size on, if ever, a target set is kept as layers of bits
    lightest bigint NOT NULL,
    vertices bigint NOT NULL,
    edges bigint NOT NULL,
    label_order text NOT NULL,
    label_entries bigint NOT NULL,
    checksum bigint NOT NULL  -- of arcs and edges, for cold verify
);
COMMENT ON TABLE cold_graph IS 'One row that describes this COLD graph.';

CREATE TABLE arcs (
    v {id} {bytewise} NOT NULL,
    heads {id}[] {bytewise} NOT NULL,
    weights bigint[],  -- NULL when all are 1
    edges bigint[]  -- NULL when edges have no ids
);
COMMENT ON TABLE arcs IS 'The lightest way from each vertex to each neighbour, by ascending id.';

CREATE TABLE edges (
    id bigint NOT NULL,
    source {id} {bytewise} NOT NULL,
    target {id} {bytewise} NOT NULL,
    weight bigint,
    reverse_weight bigint
);
COMMENT ON TABLE edges IS 'The edges, if they came with ids. A NULL weight means no way.';
