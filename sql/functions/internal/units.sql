-- What differs between graphs with the same signatures is kept in these small functions, which the
-- planner inlines. A call that waits while its graph is replaced plans its next statement afresh,
-- and so never applies the old graph's constants to the new graph's rows. For that, every public
-- function must read a table before the first statement that uses one of these.

CREATE OR REPLACE FUNCTION _one_sided() RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {one_sided};
COMMENT ON FUNCTION _one_sided() IS 'Internal: whether every way equals the way back.';

CREATE OR REPLACE FUNCTION _label_layers() RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {label_layers};
COMMENT ON FUNCTION _label_layers() IS 'Internal: whether labels are also kept by distance.';

CREATE OR REPLACE FUNCTION _compact() RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {compact};
COMMENT ON FUNCTION _compact() IS 'Internal: whether most labels are made from others.';

CREATE OR REPLACE FUNCTION _turns() RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {turns};
COMMENT ON FUNCTION _turns() IS 'Internal: whether the graph has turn restrictions.';

CREATE OR REPLACE FUNCTION _paper_tables() RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {paper_tables};
COMMENT ON FUNCTION _paper_tables() IS 'Internal: whether objcold, knncold and revcold are tables.';

CREATE OR REPLACE FUNCTION _edge_unit() RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {edge_unit};
COMMENT ON FUNCTION _edge_unit() IS 'Internal: how many edge units make one of the graph''s.';

CREATE OR REPLACE FUNCTION _to_edge_units(chosen prepared_set) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {edge_unit} / (chosen).unit;
COMMENT ON FUNCTION _to_edge_units(prepared_set) IS
    'Internal: how many edge units make one of a set''s.';

CREATE OR REPLACE FUNCTION _divisor(in_edge_units boolean) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN in_edge_units THEN {edge_divisor}::float8 ELSE {divisor}::float8 END;
COMMENT ON FUNCTION _divisor(boolean) IS 'Internal: how many stored units make a distance of 1.';

CREATE OR REPLACE FUNCTION _endless() RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 1::bigint << 60;
COMMENT ON FUNCTION _endless() IS 'Internal: no distance is longer.';

-- Named after its type: after a change of type, a call that was waiting fails and does not round.
CREATE OR REPLACE FUNCTION {unscale}(distance bigint, in_edge_units boolean) RETURNS {distance}
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN {unscaled};
COMMENT ON FUNCTION {unscale}(bigint, boolean) IS 'Internal: a stored distance as callers see it.';

CREATE OR REPLACE FUNCTION _from_edge_units(distance bigint, in_edge_units boolean)
RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN in_edge_units THEN distance ELSE distance / _edge_unit() END
    / _divisor(in_edge_units);
COMMENT ON FUNCTION _from_edge_units(bigint, boolean) IS
    'Internal: a distance in edge units as callers see it, in whichever unit its question has.';
