-- Code 8 of the COLD paper for directed graphs; run it through rkfn.sql. None of the paper's tables
-- has all the distances from target to hub, so each target's own forward label is read.
-- That needs targets whose ids are their vertices.
SELECT farres.obj AS target, way.distance
FROM farres
JOIN (
    SELECT outward.v, min(outward.dist + inward.dist) AS distance
    FROM (
        SELECT v, unnest(hubs) AS hub, unnest(dists) AS dist
        FROM forwcold
        WHERE v IN (SELECT obj FROM farres)
    ) AS outward
    JOIN (SELECT unnest(hubs) AS hub, unnest(dists) AS dist FROM backcold WHERE v = :'source') AS inward
        USING (hub)
    GROUP BY outward.v
) AS way ON way.v = farres.obj
WHERE way.distance >= coalesce(farres.dists[:k], way.distance)
ORDER BY way.distance, target;
