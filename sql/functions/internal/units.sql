-- What differs between graphs with the same signatures is kept in these small functions, which the
-- planner inlines. A call that waits while its graph is replaced plans its next statement afresh,
-- and so never applies the old graph's constants to the new graph's rows. For that, every public
-- function must read a table before the first statement that uses one of these.

CREATE OR REPLACE FUNCTION _directed() RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {directed};
COMMENT ON FUNCTION _directed() IS 'Internal: whether the graph is directed.';

CREATE OR REPLACE FUNCTION _edge_unit() RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {edge_unit};
COMMENT ON FUNCTION _edge_unit() IS 'Internal: how many fine units make one of the graph''s.';

CREATE OR REPLACE FUNCTION _to_fine(chosen prepared_set) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {edge_unit} / (chosen).unit;
COMMENT ON FUNCTION _to_fine(prepared_set) IS 'Internal: how many fine units make one of a set''s.';

CREATE OR REPLACE FUNCTION _divisor(fine boolean) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN fine THEN {fine_divisor}::double precision ELSE {divisor}::double precision END;
COMMENT ON FUNCTION _divisor(boolean) IS 'Internal: how many stored units make a distance of 1.';

CREATE OR REPLACE FUNCTION _endless() RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 1::bigint << 60;
COMMENT ON FUNCTION _endless() IS 'Internal: no distance is longer.';

-- Named after its type: after a change of type, a call that was waiting fails and does not round.
CREATE OR REPLACE FUNCTION {show}(distance bigint, fine boolean) RETURNS {distance}
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {shown};
COMMENT ON FUNCTION {show}(bigint, boolean) IS 'Internal: a stored distance as callers see it.';

CREATE OR REPLACE FUNCTION _from_fine(distance bigint, fine boolean) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN fine THEN distance ELSE distance / _edge_unit() END / _divisor(fine);
COMMENT ON FUNCTION _from_fine(bigint, boolean) IS
    'Internal: a distance in fine units as callers see it; fine if it involves a place on an edge.';
