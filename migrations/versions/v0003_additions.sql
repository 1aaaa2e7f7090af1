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

-- Step: changes
-- Changes to old tables and types. Queries wait meanwhile, so no row is read or written here.

ALTER TABLE cold_graph ADD unit text;
ALTER TABLE target_sets ADD moving boolean NOT NULL DEFAULT false;
ALTER TYPE prepared_set ADD ATTRIBUTE moving boolean;
