-- From a point to a place. cold/geo/line_index.py has the same arithmetic, so that both agree.

CREATE OR REPLACE FUNCTION _check_geometry() RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF (SELECT geometry_checksum IS NULL FROM cold_graph) THEN
        RAISE 'the graph has no coordinates' USING ERRCODE = 'CD004',
            HINT = 'Load it from a map, with a column of geometry in WGS 84, '
                'or with --coordinates.';
    END IF;
END $$;
COMMENT ON FUNCTION _check_geometry() IS 'Internal: refuse a graph that has no coordinates.';

CREATE OR REPLACE FUNCTION _wrapped(degrees double precision) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN degrees - 360 * round(degrees / 360);
COMMENT ON FUNCTION _wrapped(double precision) IS 'Internal: an angle from -180 to 180.';

-- Metres are measured in the plane that touches the ellipsoid at the point. The window grows until
-- it holds a line that is no farther than its own sides.
CREATE OR REPLACE FUNCTION _nearest_line(
    lon double precision, lat double precision, max_metres double precision, islands boolean,
    motorways boolean, OUT edge bigint, OUT fraction double precision, OUT gap double precision
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    sine float8 := sin(radians(lat));
    curve float8 := 1 - 0.00669437999014::float8 * sine * sine;
    east float8 := 111319.49079327357::float8 * cos(radians(lat)) / sqrt(curve);
    north float8 :=
        111319.49079327357::float8 * (1 - 0.00669437999014::float8) / (curve * sqrt(curve));
    reach float8 := least(max_metres, 80);
    wide float8;
    high float8;
BEGIN
    LOOP
        wide := (reach + 1e-5) / east;
        high := (reach + 1e-5) / north;
        IF abs(lon) + wide > 180 THEN
            wide := 360;
        END IF;
        SELECT id, round((before + t * (after - before)) / greatest(length, 1e-6) * 1e6) / 1e6,
            round(sqrt((x + t * dx) * (x + t * dx) + (y + t * dy) * (y + t * dy)) * 1e6) / 1e6
        INTO edge, fraction, gap
        FROM (
            SELECT *, least(1, greatest(0, -(x * dx + y * dy) / greatest(dx * dx + dy * dy, 1e-30)))
            FROM (
                SELECT id, length, before, after, _wrapped(x - lon) * east, (y - lat) * north,
                    _wrapped(next_x - x) * east, (next_y - y) * north
                FROM (
                    SELECT id, length, unnest(metres) AS before, unnest(metres[2:]) AS after,
                        unnest(lons) AS x, unnest(lons[2:]) AS next_x,
                        unnest(lats) AS y, unnest(lats[2:]) AS next_y
                    FROM edge_info
                    WHERE (islands OR NOT island) AND kind <= motorways::integer AND
                        bounds && box(point(lon - wide, lat - high), point(lon + wide, lat + high))
                ) AS points
                WHERE after IS NOT NULL
                OFFSET 0
            ) AS segment (id, length, before, after, x, y, dx, dy)
            OFFSET 0
        ) AS foot (id, length, before, after, x, y, dx, dy, t)
        ORDER BY 3, id, before
        LIMIT 1;
        EXIT WHEN gap <= reach OR reach >= least(max_metres, 3e7);
        reach := least(gap, 5 * reach, max_metres);
    END LOOP;
END $$;
COMMENT ON FUNCTION _nearest_line(float8, float8, float8, boolean, boolean) IS
    'Internal: the nearest point of an edge and its metres; any or none beyond max_metres.';

-- `if_far` is the caller's remedy for a point with no road near it, or NULL to give NULLs for it.
CREATE OR REPLACE FUNCTION _snap(
    lon double precision, lat double precision, max_metres double precision, islands boolean,
    motorways boolean, if_far text, OUT spot place, OUT gap double precision
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    nearest record;
BEGIN
    IF max_metres < 0 OR max_metres = 'NaN' THEN
        RAISE 'max_metres = % is not a distance', max_metres
        USING ERRCODE = '22023', HINT = 'Pass a number, 0 or more.';
    ELSIF abs(lon) <= 180 AND abs(lat) <= 90 THEN
        nearest := _nearest_line(lon, lat, max_metres, islands, motorways);
    ELSIF abs(lon) <= 90 AND abs(lat) <= 180 THEN
        RAISE 'the coordinates (%, %) seem to be swapped', lon, lat
        USING ERRCODE = '22023', HINT = 'Give the longitude first.';
    ELSIF abs(lon) + abs(lat) < 'Infinity' THEN
        RAISE 'the coordinates (%, %) seem to be projected', lon, lat
        USING ERRCODE = '22023', HINT = 'Convert them to WGS 84 (EPSG:4326).';
    ELSE
        RAISE '(%, %) is not a point', lon, lat
        USING ERRCODE = '22023', HINT = 'Give a longitude and a latitude.';
    END IF;
    IF nearest.gap <= max_metres THEN
        spot := on_edge(nearest.edge, nearest.fraction);
        gap := nearest.gap;
        RETURN;
    END IF;

    PERFORM _check_geometry();
    IF if_far IS NULL THEN
        RETURN;
    ELSIF abs(lon) <= 90
        AND (_nearest_line(lat, lon, max_metres, islands, motorways)).gap <= max_metres
    THEN
        RAISE 'no road is within % m of (%, %), whose coordinates seem to be swapped',
            max_metres, lon, lat
        USING ERRCODE = '22023', HINT = 'Give the longitude first.';
    END IF;
    RAISE 'no road is within % m of (%, %)', max_metres, lon, lat
    USING ERRCODE = '22023', HINT = if_far;
END $$;
COMMENT ON FUNCTION _snap(float8, float8, float8, boolean, boolean, text) IS
    'Internal: the place nearest to a point and its metres from there, or the reason for none.';

CREATE OR REPLACE FUNCTION _if_far(missing text) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF missing NOT IN ('raise', 'skip') THEN
        RAISE 'missing = % is not known', quote_literal(missing)
        USING ERRCODE = '22023', HINT = 'Pass ''raise'' or ''skip''.';
    END IF;
    RETURN CASE missing
        WHEN 'raise' THEN 'Check the point, raise max_metres, or pass missing => ''skip''.'
    END;
END $$;
COMMENT ON FUNCTION _if_far(text) IS 'Internal: the argument if_far of _snap, for missing.';

CREATE OR REPLACE FUNCTION snap(
    lon double precision, lat double precision, max_metres double precision DEFAULT {snap_metres},
    islands boolean DEFAULT false, missing text DEFAULT 'raise', motorways boolean DEFAULT true
)
RETURNS place
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 5000 {settings} AS $$
BEGIN
    RETURN (_snap(lon, lat, max_metres, islands, motorways, _if_far(missing))).spot;
END $$;
COMMENT ON FUNCTION snap(float8, float8, float8, boolean, text, boolean) IS
    'The place on an edge that is nearest to a point, and never in a tunnel or on a ferry. islands '
    'lets it lie on a closed edge, or on a tiny part that is cut off. With missing => ''skip'', a '
    'point far from any road gives NULL.';

-- In SQL, because PL/pgSQL lets no result have the name of an argument. The place lies `part` of
-- the way from point i of its line to the next, as in points_of in cold/geo/geojson.py.
CREATE OR REPLACE FUNCTION locate(
    lon double precision, lat double precision, max_metres double precision DEFAULT {snap_metres},
    islands boolean DEFAULT false, missing text DEFAULT 'raise', motorways boolean DEFAULT true,
    OUT place place, OUT lon double precision, OUT lat double precision,
    OUT metres double precision, OUT name text
)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 5000 {settings} AS $$
    SELECT spot,
        CASE part WHEN 0 THEN lons[i] WHEN 1 THEN lons[i + 1]
            ELSE round(_wrapped(lons[i] + part * _wrapped(lons[i + 1] - lons[i])) * 1e7) / 1e7
        END,
        CASE part WHEN 0 THEN lats[i] WHEN 1 THEN lats[i + 1]
            ELSE round((lats[i] + part * (lats[i + 1] - lats[i])) * 1e7) / 1e7
        END,
        gap, line.name
    FROM _snap($1, $2, $3, $4, $6, _if_far($5)) AS found
    JOIN edge_info AS line ON line.id = (spot).edge,
    LATERAL (SELECT (spot).fraction * line.length AS along) AS way,
    least(width_bucket(along, line.metres), cardinality(line.metres) - 1) AS i,
    LATERAL (
        SELECT (along - line.metres[i]) / greatest(line.metres[i + 1] - line.metres[i], 1e-6)
    ) AS segment (part)
$$;
COMMENT ON FUNCTION locate(float8, float8, float8, boolean, text, boolean) IS
    'As snap, with the coordinates of the place, its metres from the point, and its street.';

CREATE OR REPLACE FUNCTION _snap_all(
    lons double precision[], lats double precision[], max_metres double precision, islands boolean,
    motorways boolean
)
RETURNS place[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    spots place[];
    far bigint;
    farthest float8[];
BEGIN
    SELECT coalesce(array_agg(spot ORDER BY number), '{}'), count(*) FILTER (WHERE gap > 100),
        max(ARRAY[gap, lon, lat])
    INTO spots, far, farthest
    FROM unnest(lons, lats) WITH ORDINALITY AS given (lon, lat, number)
    LEFT JOIN LATERAL (
        SELECT * FROM _snap(
            lon, lat, max_metres, islands, motorways, 'Check the point, or raise max_metres.'
        )
        WHERE lon + lat IS NOT NULL OFFSET 0
    ) AS nearest ON true;
    IF far > 0 THEN
        RAISE NOTICE 'snapping moved % of % points by over 100 m, and the farthest by % m: (%, %)',
            far, cardinality(spots), round(farthest[1]), farthest[2], farthest[3]
        USING HINT = 'No distance includes that way. If a nearer road is cut off from the rest, '
            'islands => true snaps to it.';
    END IF;
    RETURN spots;
END $$;
COMMENT ON FUNCTION _snap_all(float8[], float8[], float8, boolean, boolean) IS
    'Internal: the places of points, with a notice if some are far from them.';
