-- Added after the rows. Keys begin with the hub, so that no plan can read a whole set to find one.
-- Relations that may be views get theirs from the installer, if they are tables.

ALTER TABLE cold_graph ADD PRIMARY KEY (build);
ALTER TABLE vertex_info ADD PRIMARY KEY (v);
ALTER TABLE arcs ADD PRIMARY KEY (v);
ALTER TABLE edges ADD PRIMARY KEY (id);
ALTER TABLE vertex_points ADD PRIMARY KEY (v);
ALTER TABLE edge_info ADD PRIMARY KEY (id);
CREATE INDEX edge_info_bounds ON edge_info USING gist (bounds);
CREATE INDEX edges_source ON edges (source);
CREATE INDEX edges_target ON edges (target);
ALTER TABLE target_points ADD PRIMARY KEY (id, target_set);

-- The foreign key stops a transaction with an old snapshot from preparing a set on old labels.
ALTER TABLE target_sets
    ADD PRIMARY KEY (name), ADD FOREIGN KEY (build) REFERENCES cold_graph;
ALTER TABLE targets ADD PRIMARY KEY (id, target_set);
CREATE INDEX targets_edge ON targets (edge, target_set) WHERE edge IS NOT NULL;

ALTER TABLE knnres ADD PRIMARY KEY (target_set, obj);
ALTER TABLE farres ADD PRIMARY KEY (target_set, obj);

ALTER TABLE knn_lists ADD PRIMARY KEY (hub, target_set);
ALTER TABLE knn_bounds ADD PRIMARY KEY (target_set);
ALTER TABLE hub_lists ADD PRIMARY KEY (hub, target_set, kind, block);
ALTER TABLE hub_layers ADD PRIMARY KEY (hub, target_set, kind, block);
ALTER TABLE blocks ADD PRIMARY KEY (target_set, block);
ALTER TABLE nearest_targets ADD PRIMARY KEY (v, target_set);
ALTER TABLE moving_entries ADD PRIMARY KEY (hub, target_set, dist, obj);
CREATE INDEX moving_entries_obj ON moving_entries (obj);

-- With this, the foreign key also stops such a transaction after a sync.
ALTER TABLE cold_graph ADD UNIQUE (revision);
CREATE INDEX vertex_info_added ON vertex_info (rank) WHERE label_seed = {unsealed};

ALTER TABLE vertex_copies ADD PRIMARY KEY (v);
CREATE INDEX vertex_copies_junction ON vertex_copies (junction);
ALTER TABLE turn_passages ADD PRIMARY KEY (edge, backwards, tail);
ALTER TABLE turn_rules ADD PRIMARY KEY (checksum);
