-- Lookups and checks that raise COLD's errors. The SQLSTATEs are a promise:
--   CD001 unknown vertex    CD002 unknown target set    CD003 unknown edge
--   CD004 the target set is not prepared for the query  22023 an argument is out of range
-- A CONSTRAINT names the remedy of cold/runtime/notices.py that the client words for its caller.

CREATE OR REPLACE FUNCTION _label(
    vertex {id}, backward boolean, OUT hubs integer[], OUT dists bigint[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF backward THEN
        SELECT label.hubs, label.dists::bigint[] INTO hubs, dists
        FROM backcold AS label WHERE label.v = vertex {bytewise};
    ELSE
        SELECT label.hubs, label.dists::bigint[] INTO hubs, dists
        FROM forwcold AS label WHERE label.v = vertex {bytewise};
    END IF;
    IF NOT FOUND THEN
        RAISE 'vertex "%" is not in the graph', vertex
        USING ERRCODE = 'CD001', HINT = 'Check the id with has_vertex or in the view vertices, '
            'or pass if_known(id) to get NULL or no rows for it.';
    END IF;
END $$;
COMMENT ON FUNCTION _label({id}, boolean) IS 'Internal: the label of a vertex, which must exist.';

CREATE OR REPLACE FUNCTION _forward_label(vertex {id})
RETURNS TABLE (hubs integer[], dists bigint[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT hubs, dists::bigint[] FROM forwcold WHERE v = vertex {bytewise}
    OFFSET 0  -- so that the distances are converted only once
$$;
COMMENT ON FUNCTION _forward_label({id}) IS
    'Internal: as _label, but inlined into its caller, and with no row for an unknown vertex.';

CREATE OR REPLACE FUNCTION _backward_label(vertex {id})
RETURNS TABLE (hubs integer[], dists bigint[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT hubs, dists::bigint[] FROM backcold WHERE v = vertex {bytewise}
    OFFSET 0
$$;
COMMENT ON FUNCTION _backward_label({id}) IS 'Internal: as _forward_label, for the other side.';

CREATE OR REPLACE FUNCTION _find_set(wanted text, whole boolean) RETURNS prepared_set
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    chosen prepared_set;
BEGIN
    SELECT id, name, kmax, farthest, has_edge_targets, layered, unit, size, farthest_asked,
        precompute, inbound, moving
    INTO chosen
    FROM target_sets WHERE name = wanted COLLATE "C";
    IF NOT FOUND THEN
        RAISE 'target set "%" does not exist', wanted
        USING ERRCODE = 'CD002', HINT = 'Check the name, or create it with set_targets.';
    ELSIF chosen.moving AND EXISTS (
        SELECT FROM moving_entries WHERE hub = {on_an_edge} AND target_set = chosen.id
    ) THEN
        chosen.has_edge_targets := true;
        chosen.unit := _edge_unit();
    END IF;
    IF whole AND chosen.has_edge_targets THEN
        RAISE 'target set "%" has targets on edges, so its distances are not whole', wanted
        USING ERRCODE = 'CD004',
            HINT = 'Call the function whose name ends in _at, with at_vertex(source).';
    END IF;
    RETURN chosen;
END $$;
COMMENT ON FUNCTION _find_set(text, boolean) IS
    'Internal: a target set, which must exist, and have whole distances if the caller needs that.';

CREATE OR REPLACE FUNCTION _refuse_moving(chosen prepared_set) RETURNS void
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF chosen.moving THEN
        RAISE 'target set "%" is moving, and so takes part in no reverse query', chosen.name
        USING ERRCODE = 'CD004', HINT = 'Set the targets again without moving.';
    END IF;
END $$;
COMMENT ON FUNCTION _refuse_moving(prepared_set) IS
    'Internal: refuse a set that keeps nothing for reverse queries.';

CREATE OR REPLACE FUNCTION _find_rivals(chosen prepared_set, wanted text) RETURNS prepared_set
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    rivals prepared_set := _find_set(wanted, false);
BEGIN
    PERFORM _refuse_moving(chosen), _refuse_moving(rivals);
    IF rivals.inbound <> chosen.inbound THEN
        RAISE 'only one of the target sets "%" and "%" is inbound', chosen.name, rivals.name
        USING ERRCODE = 'CD004', CONSTRAINT = 'opposed_sets',
            HINT = 'Set the targets again, so that both are or neither is.';
    END IF;
    RETURN rivals;
END $$;
COMMENT ON FUNCTION _find_rivals(prepared_set, text) IS
    'Internal: a second set, which must exist and measure in the same direction.';

CREATE OR REPLACE FUNCTION _checked_k(k bigint) RETURNS integer
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF k < 1 THEN
        RAISE 'k = % asks for no target', k
        USING ERRCODE = '22023', HINT = 'Pass a whole k of 1 or more.';
    END IF;
    RETURN least(k, {largest_k});
END $$;
COMMENT ON FUNCTION _checked_k(bigint) IS
    'Internal: k, which must be 1 or more, as an integer. No set is large enough to notice that.';

CREATE OR REPLACE FUNCTION _reverse_k(chosen prepared_set, k bigint) RETURNS integer
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF k NOT BETWEEN 1 AND chosen.kmax OR chosen.moving THEN
        PERFORM _checked_k(k), _refuse_moving(chosen);
        RAISE 'k = % is above the kmax of target set "%", which is %', k, chosen.name, chosen.kmax
        USING ERRCODE = 'CD004', CONSTRAINT = 'kmax_exceeded ' || k,
            HINT = format('Lower k, or set the targets again with a kmax of %s or more.', k);
    END IF;
    RETURN k;
END $$;
COMMENT ON FUNCTION _reverse_k(prepared_set, bigint) IS 'Internal: k, from 1 to the set''s kmax.';

CREATE OR REPLACE FUNCTION _farthest_k(chosen prepared_set, k bigint) RETURNS integer
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF k NOT BETWEEN 1 AND chosen.kmax OR NOT chosen.farthest THEN
        PERFORM _reverse_k(chosen, k);
        RAISE 'target set "%" is not prepared for rkfn', chosen.name
        USING ERRCODE = 'CD004', CONSTRAINT = 'no_farthest',
            HINT = 'Set the targets again with farthest => true.';
    END IF;
    RETURN k;
END $$;
COMMENT ON FUNCTION _farthest_k(prepared_set, bigint) IS
    'Internal: k, from 1 to the kmax of a set that must have its farres rows.';

CREATE OR REPLACE FUNCTION _check_range(k bigint, low double precision, high double precision)
RETURNS void
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF _checked_k(k) > 0 AND (low > high OR high = 'NaN') THEN
        RAISE 'low = % and high = % are not a range', low, high
        USING ERRCODE = '22023', HINT = 'Pass two numbers with low <= high.';
    END IF;
END $$;
COMMENT ON FUNCTION _check_range(bigint, double precision, double precision) IS
    'Internal: refuse arguments that top_k_range cannot take.';

CREATE OR REPLACE FUNCTION _check_radius(radius double precision) RETURNS void
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF radius < 0 OR radius = 'NaN' THEN
        RAISE 'radius = % is not a distance', radius
        USING ERRCODE = '22023', HINT = 'Pass a number, 0 or more.';
    END IF;
END $$;
COMMENT ON FUNCTION _check_radius(double precision) IS 'Internal: refuse a radius below 0.';

CREATE OR REPLACE FUNCTION _stored_bound(high double precision, in_edge_units boolean)
RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN least(greatest(high, 0), _endless() / _divisor(in_edge_units))
    * _divisor(in_edge_units) * (1 + 1e-15);
COMMENT ON FUNCTION _stored_bound(double precision, boolean) IS
    'Internal: a stored distance that is not below any that callers see as high.';
