-- What a graph needs to follow its source. These tables outlive a replacement.

-- Ends are text, so that no change of the graph's types can fail an application's write.
-- A row without ends asks for all pairs. It has no index, for that would slow those writes down.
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
    problem text,  -- why the last sync failed, with the remedy
    follower text,
    lease_until timestamptz,  -- after which another follower may take over
    watched_storage text,  -- how the query was last read, as JSON: see cold/db/load/baseline.py

    -- As of this revision of the graph: the number of label entries, and of further changes to
    -- arcs, beyond which the order of the vertices is compared with a fresh one.
    revision bigint,
    entry_limit bigint,
    arcs_left bigint
);
COMMENT ON TABLE sync_state IS 'At most one row, on the last sync and the active follower.';

CREATE TABLE added_vertices (vertex text COLLATE "C" PRIMARY KEY);
COMMENT ON TABLE added_vertices IS 'The vertices that add_vertices made, which a replacement keeps.';

CREATE TABLE erasures (
    vertex text COLLATE "C",
    note bigint,  -- the row of touched_pairs that asks for it
    PRIMARY KEY (vertex, note)
);
COMMENT ON TABLE erasures IS 'The vertices that remove_vertices has asked the next sync to remove.';
