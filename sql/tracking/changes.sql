-- What some rows add to tracked_rows: an array of ids, and one of their counts by position.
-- Python fills in the rows, as (part, fields, sign), and the function of position.sql.
SELECT array_agg(id), array_agg(change)
FROM (
    SELECT id, jsonb_object_agg(key, total) AS change
    FROM (
        SELECT id, (part || CASE WHEN id <> '' THEN spot END)::text COLLATE "C" AS key,
            sum(total) AS total
        FROM (
            SELECT CASE WHEN octet_length(fields[1]) <= 2000 THEN fields[1] ELSE '' END AS id,
                part, {position}(fields) AS spot, sum(sign) AS total
            FROM ({rows}) AS written (part, fields, sign)
            GROUP BY part, fields HAVING sum(sign) <> 0
            OFFSET 0  -- so that the condition is tested once
        ) AS differing
        WHERE spot IS NOT NULL
        GROUP BY 1, 2 HAVING sum(total) <> 0
    ) AS counted
    GROUP BY id
) AS changed
