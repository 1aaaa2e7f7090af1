-- Where every way equals the way back, one side of the graph serves for both. So do its labels.
CREATE VIEW arcs_in AS SELECT v, heads AS tails, weights FROM arcs;
