-- knn and within among some of a set's targets. among has no default, and NULL gives no rows, so
-- that array_agg over no rows cannot turn into "all".

CREATE OR REPLACE FUNCTION knn(target_set text, source {id}, k bigint, among {id}[])
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 50000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
BEGIN
    RETURN QUERY
    SELECT found.target, {unscale}(found.distance / _to_edge_units(chosen), chosen.has_edge_targets)
    FROM _nearest_among(chosen, at_vertex(source), _checked_k(k), _endless(), among) AS found;
END $$;
COMMENT ON FUNCTION knn(text, {id}, bigint, {id}[]) IS
    'The k nearest of the targets whose ids are in among.';

CREATE OR REPLACE FUNCTION knn_at(target_set text, source place, k bigint, among {id}[])
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 50000 ROWS 10 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
BEGIN
    RETURN QUERY
    SELECT found.target,
        _from_edge_units(found.distance, chosen.has_edge_targets OR source.edge IS NOT NULL)
    FROM _nearest_among(chosen, source, _checked_k(k), _endless(), among) AS found;
END $$;
COMMENT ON FUNCTION knn_at(text, place, bigint, {id}[]) IS 'As knn with among, from a place.';

CREATE OR REPLACE FUNCTION within(
    target_set text, source {id}, radius double precision, among {id}[]
)
RETURNS TABLE (target {id}, distance {distance})
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 50000 ROWS 100 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, {whole});
BEGIN
    PERFORM _check_radius(radius);
    RETURN QUERY
    SELECT found.target, unscaled
    FROM _nearest_among(chosen, at_vertex(source), {largest_k}, _stored_bound(radius, true), among)
            AS found,
        {unscale}(found.distance / _to_edge_units(chosen), chosen.has_edge_targets) AS unscaled
    WHERE unscaled <= radius;
END $$;
COMMENT ON FUNCTION within(text, {id}, double precision, {id}[]) IS
    'Every target whose id is in among, and that is at most radius from source.';

CREATE OR REPLACE FUNCTION within_at(
    target_set text, source place, radius double precision, among {id}[]
)
RETURNS TABLE (target {id}, distance double precision)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 50000 ROWS 100 {settings} AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    in_edge_units boolean := chosen.has_edge_targets OR source.edge IS NOT NULL;
BEGIN
    PERFORM _check_radius(radius);
    RETURN QUERY
    SELECT found.target, _from_edge_units(found.distance, in_edge_units)
    FROM _nearest_among(chosen, source, {largest_k}, _stored_bound(radius, true), among) AS found
    WHERE _from_edge_units(found.distance, in_edge_units) <= radius;
END $$;
COMMENT ON FUNCTION within_at(text, place, double precision, {id}[]) IS
    'As within with among, from a place.';
