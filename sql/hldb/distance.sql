-- HLDB's distance from one vertex to another: Code 1 of the COLD paper.
-- Variables: source, target.
SELECT min(forward.dist + backward.dist) AS distance
FROM forward
JOIN backward USING (hub)
WHERE forward.v = :'source' AND backward.v = :'target';
