-- The distance from one vertex to another: Code 2 of the COLD paper. NULL if there is no path.
-- Variables: source, target.
SELECT min(outward.dist + inward.dist) AS distance
FROM (SELECT unnest(hubs) AS hub, unnest(dists) AS dist FROM forwcold WHERE v = :'source') AS outward
JOIN (SELECT unnest(hubs) AS hub, unnest(dists) AS dist FROM backcold WHERE v = :'target') AS inward
    USING (hub);
