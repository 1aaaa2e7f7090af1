-- The whole labels of a compact graph without layers. All queries fetch labels from this view.
CREATE VIEW {view} AS
SELECT own.v, whole.hubs, whole.dists, own.top_hub_bits, own.other_hubs, own.other_hub_ends,
    own.checksum
FROM {labels} AS own, LATERAL (
    SELECT coalesce(array_agg(hub), own.hubs) AS hubs,
        coalesce(array_agg(dist::{label_type}), own.dists) AS dists
    FROM (
        SELECT hub, min(dist) AS dist
        FROM (
            SELECT unnest(part.hubs) AS hub, unnest(part.dists) + way.dist AS dist
            FROM (
                SELECT unnest(own.parents || own.v) AS v,
                    unnest(own.parent_dists || 0::{label_type}) AS dist
                WHERE cardinality(own.parents) > 0
            ) AS way, LATERAL (SELECT * FROM {labels} WHERE v = way.v OFFSET 0) AS part
        ) AS entry
        GROUP BY hub
        ORDER BY hub
    ) AS least
) AS whole;
COMMENT ON VIEW {view} IS 'The hub label of each vertex, by ascending hub.';
