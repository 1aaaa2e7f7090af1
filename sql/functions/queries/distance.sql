-- Both functions include the block from parts/ that suits the graph's labels, and it sets best.
-- For one to call the other would cost a tenth of the whole time.

CREATE OR REPLACE FUNCTION distance(source {id}, target {id}) RETURNS {distance}
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    best bigint;
BEGIN
    {include intersect_{label_form}}
    RETURN {unscale}(best, false);
END $$;
COMMENT ON FUNCTION distance({id}, {id}) IS
    'The length of a shortest path from source to target, or NULL if there is none.';

CREATE OR REPLACE FUNCTION _distance(source {id}, target {id}) RETURNS bigint
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    best bigint;
BEGIN
    {include intersect_{label_form}}
    RETURN best;
END $$;
COMMENT ON FUNCTION _distance({id}, {id}) IS 'Internal: distance, in stored units.';
