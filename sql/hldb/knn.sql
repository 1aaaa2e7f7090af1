-- HLDB's k nearest targets: Code 3 of the COLD paper, with ties ordered by target.
-- Variables: source, k.
SELECT knntab.obj AS target, min(forward.dist + knntab.dist) AS distance
FROM forward
JOIN knntab USING (hub)
WHERE forward.v = :'source'
GROUP BY target
ORDER BY distance, target
LIMIT :k;
