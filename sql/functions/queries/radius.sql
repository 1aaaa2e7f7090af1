-- Everything within a radius, which is included: the targets of a set, or all vertices.

CREATE OR REPLACE FUNCTION _near_hubs(all_hubs integer[], all_dists bigint[], high bigint)
RETURNS TABLE (hubs integer[], dists bigint[])
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT array_agg(hub), array_agg(dist)
    FROM (SELECT unnest(all_hubs) AS hub, unnest(all_dists) AS dist) AS entry
    WHERE dist <= high
$$;
COMMENT ON FUNCTION _near_hubs(integer[], bigint[], bigint) IS
    'Internal: the part of a label up to high. The rows of its other hubs need not be fetched.';

CREATE OR REPLACE FUNCTION within(target_set text, source {id}, radius double precision)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 100 {settings} AS $$
DECLARE
    asked record;
    bound bigint;
BEGIN
    {include find_set_and_label labels=`forwcold` other_labels=`backcold`}
    IF radius < 0 OR radius = 'NaN' THEN
        PERFORM _check_radius(radius);  -- raises the error
    END IF;
    bound := _stored_bound(radius, asked.has_edge_targets);

    IF asked.layered THEN
        RETURN QUERY
        SELECT found.target, {unscale}(found.distance, false)
        FROM _near_hubs(asked.hubs, asked.dists, bound) AS near,
            _first_in_layers(asked.id, near.hubs, near.dists, {largest_k}, 0, bound) AS found
        WHERE {unscale}(found.distance, false) <= radius
        ORDER BY found.distance, found.target {bytewise};
    ELSIF asked.moving THEN
        RETURN QUERY
        SELECT found.target, {unscale}(found.distance, asked.has_edge_targets)
        FROM _scan_moving(asked.id, asked.hubs, asked.dists, asked.unit, bound, NULL) AS found
        WHERE {unscale}(found.distance, asked.has_edge_targets) <= radius
        ORDER BY found.distance, found.target {bytewise};
    ELSE
        RETURN QUERY
        SELECT found.target, {unscale}(found.distance, asked.has_edge_targets)
        FROM _near_hubs(asked.hubs, asked.dists, bound / asked.unit) AS near,
            _scan_lists(asked.id, {inward}, near.hubs, near.dists, asked.unit, bound) AS found
        WHERE {unscale}(found.distance, asked.has_edge_targets) <= radius
        ORDER BY found.distance, found.target {bytewise};
    END IF;
END $$;
COMMENT ON FUNCTION within(text, {id}, double precision) IS
    'Every target that is at most radius from source, by distance and then by id.';

CREATE OR REPLACE FUNCTION within_at(target_set text, source place, radius double precision)
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 20000 ROWS 100 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    in_edge_units boolean := chosen.has_edge_targets OR source.edge IS NOT NULL;
BEGIN
    PERFORM _check_radius(radius);
    RETURN QUERY
    SELECT found.target, _from_edge_units(found.distance, in_edge_units)
    FROM _scan_at(chosen, source, false, _stored_bound(radius, true)) AS found
    WHERE _from_edge_units(found.distance, in_edge_units) <= radius
    ORDER BY found.distance, found.target {bytewise};
END $$;
COMMENT ON FUNCTION within_at(text, place, double precision) IS 'As within, from a place.';

CREATE OR REPLACE FUNCTION reachable(source {id}, radius double precision, inbound boolean)
RETURNS TABLE (vertex {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 {settings} AS $$
BEGIN
    PERFORM _check_radius(radius), _label(source, false);
    RETURN QUERY
    SELECT found.vertex, {unscale}(found.distance, false)
    FROM _search(at_vertex(source), inbound, 1, _stored_bound(radius, false), NULL, NULL) AS found
    WHERE {unscale}(found.distance, false) <= radius
    ORDER BY found.distance, found.vertex {bytewise};
END $$;
COMMENT ON FUNCTION reachable({id}, double precision, boolean) IS
    'As reachable, but with inbound, every vertex from which source is at most radius away.';

CREATE OR REPLACE FUNCTION reachable(source {id}, radius double precision)
RETURNS TABLE (vertex {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 {settings} AS $$
BEGIN
    RETURN QUERY SELECT * FROM reachable(source, radius, false);
END $$;
COMMENT ON FUNCTION reachable({id}, double precision) IS
    'Every vertex that is at most radius from source, by distance and then by id.';

CREATE OR REPLACE FUNCTION reachable_at(source place, radius double precision, inbound boolean)
RETURNS TABLE (vertex {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 {settings} AS $$
DECLARE
    in_edge_units boolean := source.edge IS NOT NULL;
BEGIN
    PERFORM _check_radius(radius), count(_label(access.vertex, false))
    FROM _access_vertices(source, inbound) AS access;
    RETURN QUERY
    SELECT found.vertex, _from_edge_units(found.distance, in_edge_units)
    FROM _search(source, inbound, _edge_unit(), _stored_bound(radius, true), NULL, NULL) AS found
    WHERE _from_edge_units(found.distance, in_edge_units) <= radius
    ORDER BY found.distance, found.vertex {bytewise};
END $$;
COMMENT ON FUNCTION reachable_at(place, double precision, boolean) IS
    'As reachable, from a place, or with inbound to it.';

CREATE OR REPLACE FUNCTION reachable_at(source place, radius double precision)
RETURNS TABLE (vertex {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 {settings} AS $$
BEGIN
    RETURN QUERY SELECT * FROM reachable_at(source, radius, false);
END $$;
COMMENT ON FUNCTION reachable_at(place, double precision) IS 'As reachable, from a place.';
