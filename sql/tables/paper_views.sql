-- The COLD paper's tables by hub, as views. Where weights make nearly every distance different,
-- they would have a row for each entry, and take three times the space of all the rest.

CREATE VIEW objcold AS
SELECT target_set, hub, dist, array_agg(obj ORDER BY obj) AS objs
FROM hub_lists, unnest(dists, objs) AS entry (dist, obj)
WHERE kind = {inward}
GROUP BY target_set, hub, dist;

CREATE VIEW knncold AS
SELECT target_set, hub, dist, array_agg(obj ORDER BY obj) AS objs
FROM knn_lists JOIN target_sets ON id = target_set,
    unnest(dists[:kmax], objs[:kmax]) AS entry (dist, obj)
GROUP BY target_set, hub, dist;

CREATE VIEW revcold AS
SELECT list.target_set, hub, slack + radius AS dist, array_agg(obj ORDER BY obj) AS objs
FROM hub_lists AS list, unnest(dists, objs) AS entry (slack, obj), targets
WHERE kind = {reverse} AND targets.id = obj AND targets.target_set = list.target_set
GROUP BY list.target_set, hub, slack + radius;
