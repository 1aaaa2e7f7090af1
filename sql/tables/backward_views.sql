-- Where every way equals the way back, one side of the graph serves for both.
CREATE VIEW backcold AS SELECT * FROM forwcold;
CREATE VIEW arcs_in AS SELECT v, heads AS tails, weights FROM arcs;
