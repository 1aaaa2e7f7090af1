-- In a compact graph most rows have only a few entries. The others are those of its parents, which
-- have no parents themselves, each plus the way to that parent.
--
-- A row has its entries once: by distance if the graph has layers, and else by hub. A row with no
-- top hub has no bits.
ALTER TABLE {labels}
    ALTER hubs DROP NOT NULL, ALTER dists DROP NOT NULL,
    ADD parents {id}[] {bytewise} NOT NULL DEFAULT '{}',
    ADD parent_dists {label_type}[] NOT NULL DEFAULT '{}';
ALTER TABLE {labels} ALTER parents SET STATISTICS 0, ALTER parent_dists SET STATISTICS 0;
COMMENT ON TABLE {labels} IS 'The entries that each vertex keeps, and whose labels it adds.';
