-- From the rows of a tracked table to places. No value in a row may raise an error here.
--
-- tracked_rows counts the table's rows of each id by position. A position is the text of an array:
-- the row's partition, then its vertex or its two coordinates, and then its name if the set takes
-- names. So a van that moves from vertex 8 to 9 adds {"{0,8}": -1, "{0,9}": 1}. Sums do not depend
-- on the order in which triggers fire, which nested triggers and statements of several parts do not
-- keep. And a sync can place the rows again without reading the table, or waiting for a lock on it.

CREATE OR REPLACE FUNCTION _as_id(value text) RETURNS {id}
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN CASE '{id}'
        WHEN 'bigint' THEN CASE WHEN value ~ '^(0|-?[1-9][0-9]{0,18})$'
            THEN value::numeric BETWEEN -9223372036854775808 AND 9223372036854775807 END
        WHEN 'uuid' THEN value ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'
        ELSE value <> ''
    END THEN value::{id} END
$$;
COMMENT ON FUNCTION _as_id(text) IS 'Internal: the id that is written just so, or NULL.';

-- A load keeps the padding of char(n), which a file or a cast to text does not have.
CREATE OR REPLACE FUNCTION _as_vertex(value text) RETURNS {id}
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN coalesce(
        (SELECT v FROM vertex_info WHERE v = (SELECT _as_id(value)) {bytewise}),
        (SELECT v FROM vertex_info WHERE v = (SELECT _as_id(rtrim(value))) {bytewise})
    );
END $$;
COMMENT ON FUNCTION _as_vertex(text) IS 'Internal: the vertex that is written so, or NULL.';

CREATE OR REPLACE FUNCTION _as_number(value text) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN value ~ '^ *[-+]?([0-9]{1,20}([.][0-9]{0,40})?|[.][0-9]{1,40})([eE][-+]?[0-9]{1,2})? *$'
        THEN value::float8 END
$$;
COMMENT ON FUNCTION _as_number(text) IS 'Internal: a coordinate that is given as text, or NULL.';

CREATE OR REPLACE FUNCTION _summed(one jsonb, other jsonb) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    RETURN (
        SELECT coalesce(jsonb_object_agg(key, total), '{}')
        FROM (
            SELECT key, coalesce((one -> key)::bigint, 0) + coalesce((other -> key)::bigint, 0)
            FROM jsonb_object_keys(one || other) AS key
        ) AS summed (key, total)
        WHERE total <> 0
    );
END $$;
COMMENT ON FUNCTION _summed(jsonb, jsonb) IS 'Internal: the sum of two counts of positions.';

CREATE OR REPLACE FUNCTION _placed(
    id text, positions jsonb, definition jsonb, OUT spot place, OUT lon double precision,
    OUT lat double precision, OUT left_out integer, OUT reason text, OUT awaited text,
    OUT name text
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    given text[];
    is_repeated boolean;
    name_fields integer := num_nonnulls(definition ->> 'names');
BEGIN
    SELECT coalesce(sum(value::integer), 0), min(fields), min(fields) <> max(fields),
        min(parts[cardinality(parts)] COLLATE "C") FILTER (WHERE name_fields > 0)
    INTO left_out, given, is_repeated, name
    FROM jsonb_each(positions), LATERAL (SELECT key::text[]) AS written (parts),
        LATERAL (SELECT parts[2 : cardinality(parts) - name_fields]) AS position (fields)
    WHERE value::integer > 0;

    IF left_out = 0 THEN
        RETURN;
    ELSIF id = '' THEN
        reason := 'no id';
    ELSIF _as_id(id) IS NULL OR getdatabaseencoding() NOT IN ('UTF8', 'LATIN1', 'SQL_ASCII')
        AND id !~ '^[[:ascii:]]*$'  -- see _check_order
    THEN
        reason := 'unfit id';
    ELSIF is_repeated THEN
        reason := 'repeated id';
    ELSIF cardinality(given) = 0 THEN
        reason := 'error in the condition';
    ELSIF array_position(given, NULL) IS NOT NULL THEN
        reason := 'no position';
    ELSIF cardinality(given) = 1 THEN
        spot := at_vertex(_as_vertex(given[1]));
        IF spot IS NULL THEN
            reason := 'unknown vertex';
            awaited := left(rtrim(given[1]), 500);
        END IF;
    ELSE
        lon := _as_number(given[1]);
        lat := _as_number(given[2]);
        IF (abs(lon) <= 180 AND abs(lat) <= 90) IS NOT TRUE THEN
            reason := 'not in degrees';
        ELSIF (SELECT geometry_checksum IS NOT NULL FROM cold_graph) THEN
            spot := snap(
                lon, lat, (definition ->> 'max_metres')::float8,
                (definition ->> 'islands')::boolean, missing => 'skip',
                motorways => (definition ->> 'motorways')::boolean
            );
        END IF;
        reason := coalesce(reason, CASE WHEN spot IS NULL THEN 'far from any road' END);
    END IF;
    IF reason IS NULL THEN
        left_out := 0;
    END IF;
END $$;
COMMENT ON FUNCTION _placed(text, jsonb, jsonb) IS
    'Internal: the place and name of the rows with one id, or how many are left out and why.';
