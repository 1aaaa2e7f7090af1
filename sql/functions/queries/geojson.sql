-- Paths and radii as GeoJSON geometries. cold/geo/geojson.py does the same.

CREATE OR REPLACE FUNCTION _point_at(xs float8[], ys float8[], metres float8[], fraction float8)
RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    size integer := cardinality(metres);
    wanted float8 := fraction * metres[size];
    i integer := CASE fraction WHEN 0 THEN 1 ELSE width_bucket(wanted, metres) END;
    t float8;
BEGIN
    IF fraction = 0 OR i = size THEN
        RETURN ARRAY[xs[i], ys[i]];
    END IF;
    t := (wanted - metres[i]) / (metres[i + 1] - metres[i]);
    RETURN ARRAY[
        round(_wrapped(xs[i] + t * _wrapped(xs[i + 1] - xs[i])) * 1e7) / 1e7,
        round((ys[i] + t * (ys[i + 1] - ys[i])) * 1e7) / 1e7
    ];
END $$;
COMMENT ON FUNCTION _point_at(float8[], float8[], float8[], float8) IS
    'Internal: the longitude and the latitude at a fraction of a line.';

CREATE OR REPLACE FUNCTION _points(edge bigint, first float8, last float8) RETURNS SETOF float8[]
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 5 AS $$
DECLARE
    line record;
BEGIN
    SELECT lons, lats, metres, length INTO line FROM edge_info WHERE id = edge;
    IF NOT FOUND THEN
        RAISE 'edge % has no coordinates', edge
        USING ERRCODE = 'CD004', HINT = 'Load the graph with those of every vertex.';
    END IF;
    RETURN NEXT _point_at(line.lons, line.lats, line.metres, first);
    IF cardinality(line.metres) > 2 THEN
        RETURN QUERY
        SELECT ARRAY[x, y]
        FROM unnest(line.lons, line.lats, line.metres) WITH ORDINALITY AS bend (x, y, far, number)
        WHERE far > least(first, last) * line.length AND far < greatest(first, last) * line.length
        ORDER BY CASE WHEN last < first THEN -number ELSE number END;
    END IF;
    RETURN NEXT _point_at(line.lons, line.lats, line.metres, last);
END $$;
COMMENT ON FUNCTION _points(bigint, float8, float8) IS
    'Internal: the points of an edge from one fraction to another.';

CREATE OR REPLACE FUNCTION path_geojson(source place, target place) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 {settings}
SET extra_float_digits = 1 AS $$
DECLARE
    points jsonb;
    alone record;
BEGIN
    PERFORM FROM edges LIMIT 0;
    PERFORM _check_geometry();
    SELECT jsonb_agg(point ORDER BY seq, number) INTO points
    FROM (
        SELECT seq, number, point, lag(point) OVER (ORDER BY seq, number) AS before
        FROM _route(source, target) AS leg, LATERAL (
            SELECT * FROM _points(leg.edge, leg.first, leg.last) WITH ORDINALITY
            WHERE leg.edge IS NOT NULL OFFSET 0
        ) AS own (point, number)
    ) AS every
    WHERE point IS DISTINCT FROM before;

    IF points IS NULL AND distance_at(source, target) IS NULL THEN
        RETURN NULL;
    ELSIF points IS NULL AND source.edge IS NOT NULL THEN
        points := jsonb_build_array(_points(source.edge, source.fraction, source.fraction)) LIMIT 1;
    ELSIF points IS NULL THEN
        SELECT lon, lat INTO alone FROM vertex_points WHERE v = source.vertex;
        IF NOT FOUND THEN
            RAISE 'vertex "%" has no coordinates', source.vertex
            USING ERRCODE = 'CD004', HINT = 'Load the graph with those of every vertex.';
        END IF;
        points := jsonb_build_array(ARRAY[alone.lon, alone.lat]);
    END IF;
    RETURN jsonb_build_object(
        'type', 'LineString',
        'coordinates', CASE jsonb_array_length(points) WHEN 1 THEN points || points ELSE points END
    );
END $$;
COMMENT ON FUNCTION path_geojson(place, place) IS
    'The shape of path_at as a GeoJSON LineString, or NULL if there is no path.';

CREATE OR REPLACE FUNCTION reachable_geojson(
    source place, radius double precision, inbound boolean
)
RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 1000000 {settings}
SET extra_float_digits = 1 AS $$
DECLARE
    spot place := source;
BEGIN
    PERFORM FROM edges LIMIT 0;
    PERFORM _check_geometry();
    RETURN (
        WITH reached AS MATERIALIZED (
            SELECT vertex, radius - distance AS rest FROM reachable_at(spot, radius, inbound)
        ),
        way AS NOT MATERIALIZED (  -- On the reversed graph, an edge's weights change places.
            SELECT id, edges.source, edges.target,
                CASE WHEN inbound THEN reverse_weight ELSE weight END AS weight,
                CASE WHEN inbound THEN weight ELSE reverse_weight END AS reverse_weight
            FROM edges
        ),
        ways (edge, first, rest, weight, sign) AS MATERIALIZED (
            SELECT id, 0::float8, _rest_before(spot, radius, inbound, id, inbound, rest), weight, 1
            FROM reached, LATERAL (SELECT * FROM way WHERE way.source = vertex OFFSET 0) AS leaving
            UNION ALL
            SELECT id, 1, _rest_before(spot, radius, inbound, id, NOT inbound, rest),
                reverse_weight, -1
            FROM reached, LATERAL (SELECT * FROM way WHERE way.target = vertex OFFSET 0) AS entering
            UNION ALL
            SELECT id, spot.fraction, radius, own.*
            FROM way, LATERAL (VALUES (weight, 1), (reverse_weight, -1)) AS own
            WHERE id = spot.edge
        ),
        spans AS (
            SELECT edge, unnest(range_agg(int8range(
                floor(least(first, last) * 1e9)::bigint, floor(greatest(first, last) * 1e9)::bigint
            ))) AS span
            FROM ways, LATERAL (
                SELECT least(1, greatest(0, first + sign * CASE
                    WHEN rest >= weight / _divisor(false) THEN 1
                    ELSE rest / (weight / _divisor(false))
                END))
            ) AS farthest (last)
            WHERE weight IS NOT NULL AND rest >= 0
            GROUP BY edge
        )
        SELECT jsonb_build_object('type', 'MultiLineString', 'coordinates', coalesce(jsonb_agg(
            ARRAY(SELECT _points(edge, lower(span) / 1e9::float8, upper(span) / 1e9::float8))
            ORDER BY edge, span
        ), '[]'))
        FROM spans
    );
END $$;
COMMENT ON FUNCTION reachable_geojson(place, double precision, boolean) IS
    'As reachable_geojson, but with inbound, all roads from which source is at most radius away.';

CREATE OR REPLACE FUNCTION reachable_geojson(source place, radius double precision) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 1000000 {settings} AS $$
BEGIN
    RETURN reachable_geojson(source, radius, false);
END $$;
COMMENT ON FUNCTION reachable_geojson(place, double precision) IS
    'All roads that are at most radius from source, as a GeoJSON MultiLineString.';
