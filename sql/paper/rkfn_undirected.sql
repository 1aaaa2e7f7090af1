-- Code 8 of the COLD paper; run it through rkfn.sql. It takes objcold's distances, which lead from
-- hub to target, for those from target to hub. A target with fewer than k others has no dists[k].
SELECT target, distance
FROM (
    SELECT unnest(objcold.objs) AS target, min(objcold.dist + label.dist) AS distance
    FROM (SELECT unnest(hubs) AS hub, unnest(dists) AS dist FROM backcold WHERE v = :'source') AS label
    JOIN objcold USING (hub)
    GROUP BY target
) AS reached
JOIN farres ON farres.obj = reached.target
WHERE distance >= coalesce(farres.dists[:k], distance)
ORDER BY distance, target;
