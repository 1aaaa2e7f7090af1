-- The distance from a vertex to every target that it reaches: Code 5 of the COLD paper, ordered.
-- Variables: source.
SELECT unnest(objcold.objs) AS target, min(label.dist + objcold.dist) AS distance
FROM (SELECT unnest(hubs) AS hub, unnest(dists) AS dist FROM forwcold WHERE v = :'source') AS label
JOIN objcold USING (hub)
GROUP BY target
ORDER BY distance, target;
