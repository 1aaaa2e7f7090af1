-- The names of targets. They are written once the targets are in place, so that nothing else knows
-- of them, and a call without names does no more work.

CREATE OR REPLACE FUNCTION _check_names(places place[], ids {id}[], names text[]) RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    twice {id};
BEGIN
    IF cardinality(names) <> cardinality(places) THEN
        RAISE '% targets and % names do not pair up', cardinality(places), cardinality(names)
        USING ERRCODE = '22023', HINT = 'Pass one name per target, or NULL for no name.';
    END IF;
    SELECT coalesce(id {bytewise}, vertex) INTO twice
    FROM unnest(ids, names, places) AS given (id, name, vertex, edge, fraction)
    GROUP BY 1 HAVING min(name COLLATE "C") <> max(name COLLATE "C") ORDER BY 1 LIMIT 1;
    IF twice IS NOT NULL THEN
        RAISE 'target id "%" is given two names', twice
        USING ERRCODE = '22023', HINT = 'Give each target an id of its own.';
    END IF;
END $$;
COMMENT ON FUNCTION _check_names(place[], {id}[], text[]) IS
    'Internal: refuse names that do not fit their targets.';

CREATE OR REPLACE FUNCTION _write_names(set_id integer, ids {id}[], names text[]) RETURNS {id}[]
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    renamed {id}[] := '{}';
    given record;
BEGIN
    FOR given IN SELECT * FROM unnest(ids, names) AS pair (id, name) WHERE name IS NOT NULL LOOP
        -- One lookup each: a join that was planned for an empty table would read all of it.
        UPDATE targets SET name = nullif(given.name COLLATE "C", '')
        WHERE id = given.id {bytewise} AND target_set = set_id
            AND coalesce(name, '') <> given.name COLLATE "C";
        IF FOUND THEN
            renamed := array_append(renamed, given.id);
        END IF;
    END LOOP;
    RETURN renamed;
END $$;
COMMENT ON FUNCTION _write_names(integer, {id}[], text[]) IS
    'Internal: name targets that the caller has locked, and return those that changed. NULL keeps '
    'a name, and the empty text takes it away.';

CREATE OR REPLACE FUNCTION _rename(set_id integer, places place[], ids {id}[], names text[])
RETURNS {id}[]
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    PERFORM _check_names(places, ids, names);
    RETURN _write_names(set_id, coalesce(ids, ARRAY(SELECT vertex FROM unnest(places))), names);
END $$;
COMMENT ON FUNCTION _rename(integer, place[], {id}[], text[]) IS
    'Internal: _write_names, with the arguments of add_targets_at.';
