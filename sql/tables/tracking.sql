-- What the sets that track a table need. These tables outlive a replacement, so ids are text.

CREATE TABLE tracked_sets (
    name text COLLATE "C" PRIMARY KEY,
    function text COLLATE "C" NOT NULL,  -- the name of its triggers' function
    definition jsonb NOT NULL,  -- see Track in cold/db/tracking/definition.py
    baseline jsonb,  -- the table's shape when the set was filled: see sql/tracking/health.sql
    failure text  -- why a trigger could not follow a write
);
COMMENT ON TABLE tracked_sets IS 'The target sets that mirror a table.';

CREATE TABLE tracked_rows (
    target_set text COLLATE "C" NOT NULL,
    id text COLLATE "C" NOT NULL,  -- empty for the rows that have none
    positions jsonb NOT NULL,  -- see sql/functions/target_sets/positions.sql
    left_out integer NOT NULL DEFAULT 0,  -- how many rows, if they have no target
    reason text,
    awaited text COLLATE "C",  -- the vertex that the graph lacks, if that is the reason
    PRIMARY KEY (id, target_set)
) WITH (fillfactor = 70);
CREATE INDEX tracked_rows_left_out ON tracked_rows (awaited) WHERE left_out > 0;
COMMENT ON TABLE tracked_rows IS 'Where a tracked table puts each id, and why it is left out.';
