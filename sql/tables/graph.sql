-- Stored weights and distances are integers, in units of 10^-decimals.

CREATE TABLE cold_graph (
    build uuid NOT NULL,  -- new with each load
    loaded_at timestamptz NOT NULL DEFAULT now(),
    id_type text NOT NULL,
    label_type text NOT NULL,
    directed boolean NOT NULL,
    decimals integer NOT NULL,
    edge_decimals integer NOT NULL,  -- the further decimals of edge units, for places on edges
    edge_ids boolean NOT NULL,
    label_layers boolean NOT NULL,  -- whether labels are also kept by distance
    weighted boolean NOT NULL,
    rounded boolean NOT NULL,
    layered_from integer,  -- from this size on, if ever, a target set is kept as layers of bits
    lightest bigint NOT NULL,  -- no arc is lighter
    vertices bigint NOT NULL,
    edges bigint NOT NULL,
    label_order text NOT NULL,
    label_entries bigint NOT NULL,
    revision bigint NOT NULL,  -- changes whenever rows of this build are changed in place
    one_sided boolean NOT NULL,  -- whether backcold and arcs_in are views, as all ways are two-way
    paper_tables boolean NOT NULL,  -- whether objcold, knncold and revcold are tables, or views
    compact boolean NOT NULL DEFAULT false,  -- whether forwcold and backcold make labels from others
    source jsonb,  -- the query, if there was one, and the options that the graph was read with
    geometry_checksum bigint,  -- of vertex_points and edge_info; NULL if there are no coordinates
    credit text,  -- whom to credit where the graph is shown
    unit text,  -- of distances, if it is known
    turns boolean NOT NULL DEFAULT false,  -- whether it has turn restrictions
    copies bigint NOT NULL DEFAULT 0,  -- the hidden vertices for those, which vertices leaves out
    length_type text,  -- of the lengths of labels; NULL if the graph has no second cost
    length_facts jsonb  -- its name, decimals and checksum, and whether it is the same both ways
);
COMMENT ON TABLE cold_graph IS 'One row that describes this COLD graph.';

CREATE TABLE vertex_info (
    v {id} {bytewise} NOT NULL,
    rank integer NOT NULL,  -- its place in the order of hubs
    label_seed integer NOT NULL,  -- what its labels' checksums start from, or -1 if they have none
    checksum bigint NOT NULL  -- of this row, of its row in arcs, and of the edges from it
);
COMMENT ON TABLE vertex_info IS 'The rank of each vertex, and its checksums for cold verify.';

CREATE TABLE vertex_points (
    v {id} {bytewise} NOT NULL,
    lon double precision NOT NULL,
    lat double precision NOT NULL
);
COMMENT ON TABLE vertex_points IS 'The coordinates of each vertex that has them, in WGS 84.';

CREATE VIEW vertices AS
SELECT v AS vertex, lon, lat FROM vertex_info LEFT JOIN vertex_points USING (v){public_only};
COMMENT ON VIEW vertices IS 'Every vertex of the graph.';

CREATE TABLE edge_info (
    id bigint NOT NULL,
    way bigint,  -- in OpenStreetMap
    name text,
    length double precision NOT NULL,  -- in metres
    island boolean NOT NULL,  -- whether snap passes over it, as closed or cut off from the rest
    bounds box NOT NULL,
    lons double precision[] NOT NULL,  -- its points, from source to target
    lats double precision[] NOT NULL,
    metres double precision[] NOT NULL,  -- how far along it each point is
    kind smallint NOT NULL DEFAULT 0  -- 1 for a motorway, and 2 for a tunnel or a ferry
);
COMMENT ON TABLE edge_info IS 'The shape of each edge that has one, with its way and its name.';

-- A row that fits a page is not compressed, which would take as long as all the rest of storing it.
CREATE TABLE arcs (
    v {id} {bytewise} NOT NULL,
    heads {id}[] {bytewise} NOT NULL,
    weights bigint[],  -- NULL when all are 1
    edges bigint[]  -- NULL when edges have no ids
) WITH (toast_tuple_target = 8160);
COMMENT ON TABLE arcs IS 'The lightest way from each vertex to each neighbour, by ascending id.';

CREATE TABLE edges (
    id bigint NOT NULL,
    source {id} {bytewise} NOT NULL,
    target {id} {bytewise} NOT NULL,
    weight bigint,
    reverse_weight bigint
);
COMMENT ON TABLE edges IS 'The edges, if they came with ids. A NULL weight means no way.';
