-- The targets that would have a vertex among their k nearest: Code 7 of the COLD paper, corrected.
-- Variables: source, k. k must not exceed the set's kmax.
--
-- Distances lead from the targets to the source, so the source's backward label is read. A target
-- with fewer than k neighbours has no dists[k]. The paper drops it; it belongs in the answer.
SELECT target, distance
FROM (
    SELECT unnest(revcold.objs) AS target, min(revcold.dist + label.dist) AS distance
    FROM (SELECT unnest(hubs) AS hub, unnest(dists) AS dist FROM backcold WHERE v = :'source') AS label
    JOIN revcold USING (hub)
    GROUP BY target
) AS candidate
JOIN knnres ON knnres.obj = candidate.target
WHERE distance <= coalesce(knnres.dists[:k], distance)
ORDER BY distance, target;
