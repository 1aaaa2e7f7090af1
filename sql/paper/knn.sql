-- The k targets nearest to a vertex: Code 4 of the COLD paper, with ties ordered by target.
-- Variables: source, k. k must not exceed the set's kmax, for knncold keeps no more per hub.
SELECT unnest(knncold.objs[1 : :k]) AS target, min(label.dist + knncold.dist) AS distance
FROM (SELECT unnest(hubs) AS hub, unnest(dists) AS dist FROM forwcold WHERE v = :'source') AS label
JOIN knncold USING (hub)
GROUP BY target
ORDER BY distance, target
LIMIT :k;
