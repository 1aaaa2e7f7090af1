-- The whole labels of a compact graph with layers. All queries by hub fetch labels from this view.
--
-- Each part's layers keep only the first bit of each hub, move on by the way to that part, and are
-- OR-ed. Cutting that, as text, at each 1 finds the bits without a look at each of the zeros.
CREATE VIEW {view} AS
SELECT own.v, whole.hubs, whole.dists, NULL::bit varying AS top_hub_bits,
    NULL::integer[] AS other_hubs, NULL::integer[] AS other_hub_ends, own.checksum
FROM {labels} AS own, LATERAL (
    WITH part AS (
        SELECT way.dist, top_hub_bits AS bits, other_hubs AS hubs, other_hub_ends AS ends,
            length(top_hub_bits) / (cardinality(other_hub_ends) - 1) AS width
        FROM (
            SELECT unnest(own.parents || own.v) AS v,
                unnest(own.parent_dists || 0::{label_type}) AS dist
        ) AS way, LATERAL (SELECT * FROM {labels} WHERE v = way.v OFFSET 0) AS stored
    ),
    top AS (
        SELECT max(width) AS width, bit_or(
            "bit"(
                bits & ~(bits >> width), (SELECT max(length(bits) + dist * width) FROM part), true
            )
            >> dist * width
        ) AS bits
        FROM part
    )
    SELECT array_agg(hub) AS hubs, array_agg(dist::{label_type}) AS dists
    FROM (
        SELECT hub, min(dist) AS dist
        FROM (
            SELECT at % width, at / width
            FROM (
                SELECT width, size,
                    (sum(length(zeros) + 1) OVER (ROWS UNBOUNDED PRECEDING))::integer - 1 AS at
                FROM (
                    SELECT width, length(bits) AS size,
                        unnest(string_to_array(bits::text, '1')) AS zeros
                    FROM top
                ) AS gap
            ) AS one
            WHERE at < size
            UNION ALL
            SELECT unnest(hubs[ends[layer] + 1 : ends[layer + 1]]), dist + layer - 1
            FROM part, generate_series(1, cardinality(ends) - 1) AS layer
        ) AS entry (hub, dist)
        GROUP BY hub
        ORDER BY hub
    ) AS least
) AS whole;
COMMENT ON VIEW {view} IS 'The hub label of each vertex, by ascending hub.';
