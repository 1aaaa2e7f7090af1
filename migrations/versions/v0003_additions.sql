-- The statements of format 0003. Its Python file runs the steps.

-- Step: new_tables
-- New tables with their keys and comments. Queries go on meanwhile, so no old table is named here.

CREATE TABLE moving_entries (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,  -- from the hub to the target, in edge units
    obj {id} {bytewise} NOT NULL
);
COMMENT ON TABLE moving_entries IS 'A row for each label entry of each target of a moving set.';
ALTER TABLE moving_entries ADD PRIMARY KEY (hub, target_set, dist, obj);
CREATE INDEX moving_entries_obj ON moving_entries (obj);

CREATE TABLE added_vertices (vertex text COLLATE "C" PRIMARY KEY);
COMMENT ON TABLE added_vertices IS 'The vertices that add_vertices made, which a replacement keeps.';

CREATE TABLE erasures (
    vertex text COLLATE "C",
    note bigint,  -- the row of touched_pairs that asks for it
    PRIMARY KEY (vertex, note)
);
COMMENT ON TABLE erasures IS 'The vertices that remove_vertices has asked the next sync to remove.';

CREATE TABLE tracked_sets (
    name text COLLATE "C" PRIMARY KEY,
    function text COLLATE "C" NOT NULL,  -- the name of its triggers' function
    definition jsonb NOT NULL,  -- what it reads
    baseline jsonb,  -- the table's shape when the set was filled
    failure text  -- why a trigger could not follow a write
);
COMMENT ON TABLE tracked_sets IS 'The target sets that mirror a table.';

CREATE TABLE tracked_rows (
    target_set text COLLATE "C" NOT NULL,
    id text COLLATE "C" NOT NULL,  -- empty for the rows that have none
    positions jsonb NOT NULL,  -- how many rows have each
    left_out integer NOT NULL DEFAULT 0,  -- how many rows, if they have no target
    reason text,
    awaited text COLLATE "C",  -- the vertex that the graph lacks, if that is the reason
    PRIMARY KEY (id, target_set)
) WITH (fillfactor = 70);
CREATE INDEX tracked_rows_left_out ON tracked_rows (awaited) WHERE left_out > 0;
COMMENT ON TABLE tracked_rows IS 'Where a tracked table puts each id, and why it is left out.';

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
ALTER TABLE vertex_copies ADD PRIMARY KEY (v);
CREATE INDEX vertex_copies_junction ON vertex_copies (junction);
ALTER TABLE turn_passages ADD PRIMARY KEY (edge, backwards, tail);
ALTER TABLE turn_rules ADD PRIMARY KEY (checksum);

-- Step: changes
-- Changes to old tables and types. Queries wait meanwhile, so no old row is rewritten here.

-- Until a sync labels it, a vertex from add_vertices has this seed.
INSERT INTO added_vertices SELECT v::text FROM vertex_info WHERE label_seed = -1;

ALTER TABLE cold_graph ADD unit text;
ALTER TABLE cold_graph
    ADD turns boolean NOT NULL DEFAULT false, ADD copies bigint NOT NULL DEFAULT 0;
ALTER TABLE cold_graph ADD length_type text, ADD length_facts jsonb;
ALTER TABLE target_sets ADD moving boolean NOT NULL DEFAULT false;
ALTER TABLE targets ADD name text;
ALTER TABLE arcs SET (toast_tuple_target = 8160);
ALTER TABLE edge_info ADD kind smallint NOT NULL DEFAULT 0;
ALTER TABLE target_points ADD motorways boolean NOT NULL DEFAULT true;
ALTER TYPE prepared_set ADD ATTRIBUTE moving boolean;
