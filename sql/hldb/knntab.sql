-- HLDB's knntab: for each hub, the kmax targets nearest to it, stored in the order of the key.
-- Variables: targets (an integer array), kmax.
CREATE TABLE knntab AS
SELECT hub, dist, obj
FROM (
    SELECT hub, dist, v AS obj, row_number() OVER (PARTITION BY hub ORDER BY dist, v) AS place
    FROM backward
    WHERE v = ANY (:'targets'::integer[])
) AS entry
WHERE place <= :kmax
ORDER BY hub, dist, obj;

ALTER TABLE knntab ADD PRIMARY KEY (hub, dist, obj);
