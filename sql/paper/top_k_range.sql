-- The k nearest targets with low <= distance < high: Code 6 of the COLD paper, corrected.
-- Variables: source, k, low, high.
--
-- The paper reads only the first k entries of each objs. That loses targets when low > 0, and lets
-- a target that is nearer than low through with the length of a detour. So all of objs is read.
SELECT unnest(objcold.objs) AS target, min(label.dist + objcold.dist) AS distance
FROM (SELECT unnest(hubs) AS hub, unnest(dists) AS dist FROM forwcold WHERE v = :'source') AS label
JOIN objcold USING (hub)
WHERE label.dist + objcold.dist < :high
GROUP BY target
HAVING min(label.dist + objcold.dist) >= :low
ORDER BY distance, target
LIMIT :k;
