-- Graphs with turn restrictions. Only they have rows in vertex_copies and turn_passages.
--
-- A route that has arrived at a junction in a way that limits what it may do next is at a copy of
-- it. The junction and its copies have arcs of weight 0 to its arrival, where routes end. A
-- junction and its arrival are twins, and each has the other's backward label. So whatever reads
-- only labels works as on any graph, and whatever follows arcs to a target must go to its twin.

CREATE OR REPLACE FUNCTION _find_twin(vertex {id}) RETURNS {id}
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN coalesce(
        (SELECT v FROM vertex_copies WHERE junction = vertex {bytewise} AND is_arrival),
        (SELECT junction FROM vertex_copies WHERE v = vertex {bytewise} AND is_arrival),
        vertex
    );
END $$;
COMMENT ON FUNCTION _find_twin({id}) IS 'Internal: _twin, where there are turn restrictions.';

CREATE OR REPLACE FUNCTION _twin(vertex {id}) RETURNS {id}
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN _turns() THEN _find_twin(vertex) ELSE vertex END
$$;
COMMENT ON FUNCTION _twin({id}) IS
    'Internal: a junction''s arrival, an arrival''s junction, or else the vertex itself.';

CREATE OR REPLACE FUNCTION _junction(vertex {id}) RETURNS TABLE (id {id}, is_arrival boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT coalesce(copy.junction, vertex), copy.is_arrival
    FROM (SELECT) AS given LEFT JOIN LATERAL (
        SELECT junction, is_arrival FROM vertex_copies WHERE v = vertex {bytewise}
        OFFSET 0  -- keeps this a lookup per vertex
    ) AS copy ON true
$$;
COMMENT ON FUNCTION _junction({id}) IS
    'Internal: the vertex that callers know a vertex as. is_arrival is NULL unless it is hidden.';

CREATE OR REPLACE FUNCTION _arrivals(target {id}) RETURNS TABLE (id {id})
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN is_arrival THEN id ELSE target END FROM _junction(target)
    UNION ALL
    SELECT v FROM vertex_copies WHERE junction = target {bytewise}
$$;
COMMENT ON FUNCTION _arrivals({id}) IS
    'Internal: the vertices at which a route has reached what a backward label measures to.';

CREATE OR REPLACE FUNCTION _junctions_within(
    vertices {id}[], dists bigint[], high bigint, backward boolean
)
RETURNS TABLE (vertex {id}, distance bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT junction.id, min(found.dist)
    FROM unnest(vertices, dists) AS found (id, dist), _junction(found.id) AS junction
    WHERE found.dist <= high AND (junction.is_arrival IS NULL OR NOT backward)
    GROUP BY 1
$$;
COMMENT ON FUNCTION _junctions_within({id}[], bigint[], bigint, boolean) IS
    'Internal: what a search has found up to high, without the hidden vertices.';

CREATE OR REPLACE FUNCTION _passages(wanted bigint, is_back boolean)
RETURNS TABLE (tail {id}, head {id}, cost bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT tail, head, cost FROM turn_passages WHERE edge = wanted AND backwards = is_back
    OFFSET 0
$$;
COMMENT ON FUNCTION _passages(bigint, boolean) IS
    'Internal: the ways of travelling an edge in one direction; none if it meets no copy.';

CREATE OR REPLACE FUNCTION _turn_access(spot place, backward boolean)
RETURNS TABLE (vertex {id}, distance bigint, fraction double precision, cost bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT coalesce(CASE WHEN backward THEN _twin(passage.tail) ELSE passage.head END, side.vertex),
        abs(side.fraction * _part(1, side.weight) - _part(spot.fraction, side.weight))
            + coalesce(passage.cost, 0) * _edge_unit(),
        side.fraction::float8, coalesce(passage.cost, 0)
    FROM edges AS way CROSS JOIN LATERAL (
        VALUES
            (source, 0, NOT backward, CASE WHEN backward THEN weight ELSE reverse_weight END),
            (target, 1, backward, CASE WHEN backward THEN reverse_weight ELSE weight END)
    ) AS side (vertex, fraction, backwards, weight)
    -- A route from inside an edge remembers only that edge, as does one from the junction before.
    LEFT JOIN _passages(way.id, side.backwards) AS passage
        ON backward OR passage.tail IN (way.source, way.target)
    WHERE way.id = spot.edge AND side.weight IS NOT NULL
$$;
COMMENT ON FUNCTION _turn_access(place, boolean) IS
    'Internal: _ends of a place inside an edge, each with the cost of the turn into that edge.';

CREATE OR REPLACE FUNCTION _rest_after_turn(
    spot place, radius double precision, inbound boolean, edge bigint, is_back boolean,
    at_junction double precision
)
RETURNS double precision
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM _passages(edge, is_back)) THEN
        RETURN at_junction;
    END IF;
    RETURN (
        SELECT radius - _from_edge_units(min(access.distance + _edge_unit() * CASE
            WHEN inbound THEN _distance(passage.head, access.vertex)
            ELSE _distance(access.vertex, _twin(passage.tail)) + passage.cost
        END), spot.edge IS NOT NULL)
        FROM _passages(edge, is_back) AS passage, _junction(passage.tail) AS junction,
            _access_vertices(spot, inbound) AS access
        WHERE junction.is_arrival IS NULL OR NOT inbound
    );
END $$;
COMMENT ON FUNCTION _rest_after_turn(place, float8, boolean, bigint, boolean, float8) IS
    'Internal: what is left of a radius on turning into an edge or, if inbound, on leaving it.';

CREATE OR REPLACE FUNCTION _rest_before(
    spot place, radius double precision, inbound boolean, edge bigint, is_back boolean,
    at_junction double precision
)
RETURNS double precision
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN _turns() THEN _rest_after_turn($1, $2, $3, $4, $5, $6) ELSE at_junction END
$$;
COMMENT ON FUNCTION _rest_before(place, float8, boolean, bigint, boolean, float8) IS
    'Internal: _rest_after_turn, at no cost to a graph without turn restrictions.';

CREATE OR REPLACE FUNCTION _steps_with_turns(
    origin {id}, last_vertex {id}, goal place, entering double precision
)
RETURNS TABLE (seq integer, vertex {id}, length bigint, edge bigint, backwards boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT step.seq, step.vertex, step.length, step.edge, CASE
        WHEN way.source <> way.target THEN step.vertex <> way.source
        WHEN way.source = way.target THEN NOT EXISTS (  -- Only the arc tells a loop's direction.
            SELECT FROM _passages(step.edge, false)
            WHERE tail = step.copy AND head = step.next AND cost + way.weight = step.weight
        )
    END
    FROM (
        SELECT walked.*, lead(copy) OVER onward AS next,
            lead(length) OVER onward - length AS weight
        FROM (
            SELECT coalesce(array_agg(vertex), ARRAY[last_vertex]), coalesce(array_agg(cost), '{0}')
            FROM _turn_access(goal, true) WHERE fraction = entering
        ) AS ends (goals, costs), _walk(origin, goals, costs) AS walked
        WINDOW onward AS (ORDER BY seq)
    ) AS step
    LEFT JOIN LATERAL (SELECT * FROM edges WHERE id = step.edge OFFSET 0) AS way ON true
$$;
COMMENT ON FUNCTION _steps_with_turns({id}, {id}, place, double precision) IS
    'Internal: the walk to a vertex, or into the edge of a place, with the direction of each edge.';
