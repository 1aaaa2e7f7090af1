-- The benchmark's copy of the paper's objcold, knncold or revcold: the label entries of the targets
-- in knnres that meet a condition, grouped by hub and distance.
-- Variables: table, labels (forwcold or backcold), kmax, condition (on dist, place and reach).
CREATE TABLE :table (hub, dist, objs) WITH (toast_tuple_target = 8160) AS
SELECT hub, dist, array_agg(obj ORDER BY obj)
FROM (
    SELECT entry.hub, entry.dist, knnres.obj, knnres.dists[:kmax] AS reach,
        row_number() OVER (PARTITION BY entry.hub ORDER BY entry.dist, knnres.obj) AS place
    FROM knnres
    JOIN :labels AS label ON label.v = knnres.obj,
    LATERAL (SELECT unnest(label.hubs) AS hub, unnest(label.dists) AS dist) AS entry
) AS entry
WHERE :condition
GROUP BY hub, dist
ORDER BY hub, dist;

ALTER TABLE :table ADD PRIMARY KEY (hub, dist);
