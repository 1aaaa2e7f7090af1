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

-- Search the arcs around a place. A statement for each vertex, as in Dijkstra's algorithm, would
-- cost more than all the rest, so each round relaxes the arcs of many: of all that were improved
-- and are no farther than a horizon. When none is left, everything up to the horizon is final, and
-- the horizon moves on. That keeps a long detour from being explored before it is corrected.
CREATE OR REPLACE FUNCTION _search(spot place, unit bigint, high bigint)
RETURNS TABLE (vertex {id}, distance bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    -- The vertices that were met, numbered from 1, as a hash table with chains.
    met {id}[] {bytewise} := '{}';
    dists bigint[] := '{}';
    links integer[] := '{}';
    chains integer[] := array_fill(0, ARRAY[4096], ARRAY[0]);
    mask integer := 4095;
    size integer := 0;
    number integer;
    chain integer;

    lightest bigint := (SELECT graph.lightest FROM cold_graph AS graph) * unit;
    horizon bigint := 0;
    settled bigint;
    near {id}[] {bytewise} := '{}';
    near_dists bigint[] := '{}';
    far integer[] := '{}';
    offered {id}[] {bytewise};
    offers bigint[];
    head {id} {bytewise};
BEGIN
    SELECT array_agg(access.vertex), array_agg(access.distance) INTO offered, offers
    FROM _access_vertices(spot, false) AS access WHERE access.distance <= high;
    LOOP
        -- Take each offer that is the first or the best for its vertex.
        FOR i IN 1 .. coalesce(cardinality(offered), 0) LOOP
            head := offered[i];
            chain := hashtext(head::text) & mask;
            number := chains[chain];
            WHILE met[number] <> head LOOP  -- A chain ends with 0, where met is NULL.
                number := links[number];
            END LOOP;
            CONTINUE WHEN dists[number] <= offers[i];
            IF number = 0 THEN
                size := size + 1;
                number := size;
                met[number] := head;
                links[number] := chains[chain];
                chains[chain] := number;
            END IF;
            dists[number] := offers[i];
            IF offers[i] <= horizon THEN
                near := array_append(near, head);
                near_dists := array_append(near_dists, offers[i]);
            ELSE
                far := array_append(far, number);
            END IF;
        END LOOP;

        IF size > mask THEN
            mask := 8 * mask + 7;
            chains := array_fill(0, ARRAY[mask + 1], ARRAY[0]);
            FOR i IN 1 .. size LOOP
                chain := hashtext(met[i]::text) & mask;
                links[i] := chains[chain];
                chains[chain] := i;
            END LOOP;
        END IF;

        -- Move the horizon by a few typical arcs: four times as far as the median vertex beyond it.
        IF cardinality(near) = 0 THEN
            settled := horizon;
            SELECT settled + 4 * percentile_disc(0.5) WITHIN GROUP (ORDER BY dists[i] - settled),
                array_agg(DISTINCT i)
            INTO horizon, far
            FROM unnest(far) AS i WHERE dists[i] > settled;
            EXIT WHEN far IS NULL;
            FOREACH number IN ARRAY far LOOP
                CONTINUE WHEN dists[number] > horizon;
                near := array_append(near, met[number]);
                near_dists := array_append(near_dists, dists[number]);
            END LOOP;
        END IF;

        SELECT array_agg(way.head), array_agg(way.dist) INTO offered, offers
        FROM (
            SELECT arc.head, min(tail.dist + coalesce(arc.weight, 1) * unit) AS dist
            FROM (SELECT unnest(near) AS id, unnest(near_dists) AS dist) AS tail, LATERAL (
                SELECT unnest(heads) AS head, unnest(weights) AS weight
                FROM arcs WHERE v = tail.id AND tail.dist + lightest <= high
            ) AS arc
            GROUP BY 1
        ) AS way
        WHERE way.dist <= high;
        near := '{}';
        near_dists := '{}';
    END LOOP;
    RETURN QUERY SELECT unnest(met), unnest(dists);
END $$;
COMMENT ON FUNCTION _search(place, bigint, bigint) IS
    'Internal: the vertices at most high from a place, in no order. The unit is what weights are '
    'multiplied by, and must be the edge unit unless the place is a vertex.';

CREATE OR REPLACE FUNCTION reachable(source {id}, radius double precision)
RETURNS TABLE (vertex {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 {settings} AS $$
BEGIN
    PERFORM _check_radius(radius), _label(source, false);
    RETURN QUERY
    SELECT found.vertex, {unscale}(found.distance, false)
    FROM _search(at_vertex(source), 1, _stored_bound(radius, false)) AS found
    WHERE {unscale}(found.distance, false) <= radius
    ORDER BY found.distance, found.vertex {bytewise};
END $$;
COMMENT ON FUNCTION reachable({id}, double precision) IS
    'Every vertex that is at most radius from source, by distance and then by id.';

CREATE OR REPLACE FUNCTION reachable_at(source place, radius double precision)
RETURNS TABLE (vertex {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 100000 {settings} AS $$
DECLARE
    in_edge_units boolean := source.edge IS NOT NULL;
BEGIN
    PERFORM _check_radius(radius), count(_label(access.vertex, false))
    FROM _access_vertices(source, false) AS access;
    RETURN QUERY
    SELECT found.vertex, _from_edge_units(found.distance, in_edge_units)
    FROM _search(source, _edge_unit(), _stored_bound(radius, true)) AS found
    WHERE _from_edge_units(found.distance, in_edge_units) <= radius
    ORDER BY found.distance, found.vertex {bytewise};
END $$;
COMMENT ON FUNCTION reachable_at(place, double precision) IS 'As reachable, from a place.';
