-- The statements of format 0002. Its Python file runs the steps.

-- Step: new_tables
CREATE TABLE vertex_info (
    v {id} {bytewise} NOT NULL,
    rank integer NOT NULL,
    label_seed integer NOT NULL,
    checksum bigint NOT NULL
);
COMMENT ON TABLE vertex_info IS 'The rank of each vertex, and its checksums for cold verify.';

CREATE TABLE vertex_points (
    v {id} {bytewise} NOT NULL,
    lon double precision NOT NULL,
    lat double precision NOT NULL
);
COMMENT ON TABLE vertex_points IS 'The coordinates of each vertex that has them, in WGS 84.';

CREATE VIEW vertices AS
SELECT v AS vertex, lon, lat FROM vertex_info LEFT JOIN vertex_points USING (v);
COMMENT ON VIEW vertices IS 'Every vertex of the graph.';

CREATE TABLE edge_info (
    id bigint NOT NULL,
    way bigint,
    name text,
    length double precision NOT NULL,
    island boolean NOT NULL,
    bounds box NOT NULL,
    lons double precision[] NOT NULL,
    lats double precision[] NOT NULL,
    metres double precision[] NOT NULL
);
COMMENT ON TABLE edge_info IS 'The shape of each edge that has one, with its way and its name.';

CREATE TABLE target_points (
    target_set integer NOT NULL,
    id {id} {bytewise} NOT NULL,
    lon double precision NOT NULL,
    lat double precision NOT NULL,
    max_metres double precision NOT NULL,
    islands boolean NOT NULL
);
COMMENT ON TABLE target_points IS 'Where snapped targets are, to snap them again to new roads.';

CREATE TABLE nearest_targets (
    target_set integer NOT NULL,
    v {id} {bytewise} NOT NULL,
    dists bigint[] NOT NULL,
    objs {id}[] {bytewise} NOT NULL
);
COMMENT ON TABLE nearest_targets IS
    'The kmax nearest targets of each vertex that reaches any, for sets that precompute them.';

CREATE TABLE touched_pairs (
    id bigint GENERATED ALWAYS AS IDENTITY,
    one_end text,
    other_end text
);
ALTER TABLE touched_pairs REPLICA IDENTITY FULL;
COMMENT ON TABLE touched_pairs IS 'The pairs whose rows in a watched table await a sync.';

CREATE TABLE sync_state (
    only_row boolean PRIMARY KEY CHECK (only_row),
    synced_at timestamptz,
    problem text,
    follower text,
    lease_until timestamptz,
    watched_storage text,
    revision bigint,
    entry_limit bigint,
    arcs_left bigint
);
COMMENT ON TABLE sync_state IS 'At most one row, on the last sync and the active follower.';

-- Step: arcs_in_table
CREATE TABLE arcs_in (
    v {id} {bytewise} NOT NULL,
    tails {id}[] {bytewise} NOT NULL,
    weights bigint[]
);
COMMENT ON TABLE arcs_in IS 'The arcs again, by the vertex that they lead to.';

-- Step: arcs_in_view
CREATE VIEW arcs_in AS SELECT v, heads AS tails, weights FROM arcs;

-- Step: new_keys
ALTER TABLE vertex_info ADD PRIMARY KEY (v);
CREATE INDEX vertex_info_added ON vertex_info (rank) WHERE label_seed = -1;
ALTER TABLE nearest_targets ADD PRIMARY KEY (v, target_set);
ALTER TABLE vertex_points ADD PRIMARY KEY (v);
ALTER TABLE edge_info ADD PRIMARY KEY (id);
CREATE INDEX edge_info_bounds ON edge_info USING gist (bounds);
ALTER TABLE target_points ADD PRIMARY KEY (id, target_set);
CREATE INDEX edges_source ON edges (source);
CREATE INDEX edges_target ON edges (target);

-- Step: changes
ALTER TABLE forwcold RENAME tops TO top_hub_bits;
ALTER TABLE forwcold RENAME rings TO other_hubs;
ALTER TABLE forwcold RENAME ends TO other_hub_ends;
ALTER TABLE backcold RENAME tops TO top_hub_bits;
ALTER TABLE backcold RENAME rings TO other_hubs;
ALTER TABLE backcold RENAME ends TO other_hub_ends;

-- The checksum has moved to vertex_info. Users' views may have its column, so that is reused.
ALTER TABLE cold_graph RENAME checksum TO revision;
ALTER TABLE cold_graph
    ADD one_sided boolean NOT NULL DEFAULT {one_sided},
    ADD paper_tables boolean NOT NULL DEFAULT true,
    ADD compact boolean NOT NULL DEFAULT false,
    ADD source jsonb,
    ADD geometry_checksum bigint,
    ADD credit text;
ALTER TABLE cold_graph ALTER one_sided DROP DEFAULT, ALTER paper_tables DROP DEFAULT;
ALTER TABLE cold_graph ADD UNIQUE (revision);

-- Nothing says whether an old set's farthest was asked for, so it is taken that it was.
ALTER TABLE target_sets RENAME fine TO has_edge_targets;
ALTER TABLE target_sets
    ADD farthest_asked boolean NOT NULL DEFAULT true,
    ADD precompute boolean NOT NULL DEFAULT false,
    ADD inbound boolean NOT NULL DEFAULT false;
ALTER TABLE target_sets
    ALTER farthest_asked DROP DEFAULT, ALTER precompute DROP DEFAULT, ALTER inbound DROP DEFAULT;

ALTER TYPE prepared_set RENAME ATTRIBUTE fine TO has_edge_targets;
ALTER TYPE prepared_set
    ADD ATTRIBUTE farthest_asked boolean, ADD ATTRIBUTE precompute boolean,
    ADD ATTRIBUTE inbound boolean;

-- PostgreSQL 18 names each NOT NULL after its column.
DO $$
DECLARE
    renamed record;
BEGIN
    FOR renamed IN
        SELECT conrelid::regclass, conname, format('%s_%s_not_null', conrelid::regclass, attname)
        FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND attnum = conkey[1]
        WHERE contype = 'n' AND conrelid IN ('cold_graph'::regclass, 'target_sets'::regclass)
            AND attname IN ('revision', 'has_edge_targets')
    LOOP
        CONTINUE WHEN renamed.conname = renamed.format;
        EXECUTE format(
            'ALTER TABLE %s RENAME CONSTRAINT %I TO %I',
            renamed.conrelid, renamed.conname, renamed.format
        );
    END LOOP;
END $$;
