-- The statements of format 0003. Its Python file runs the steps.

-- Step: new_tables
-- New tables with their keys and comments. Queries go on meanwhile, so no old table is named here.

-- Step: changes
-- Changes to old tables and types. Queries wait meanwhile, so no row is read or written here.

ALTER TABLE cold_graph ADD unit text;
