-- The function of a watched table's triggers. It only notes the pair, with its owner's rights.
-- Python fills in its name and the two columns, as identifiers.
CREATE FUNCTION {function}() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS {quote}
DECLARE
    before text[];
    after text[];
BEGIN
    IF to_regclass('touched_pairs') IS NULL THEN
        RETURN NULL;  -- The schema was renamed. After cold upgrade, a sync reads all pairs.
    END IF;
    BEGIN
        IF TG_OP IN ('UPDATE', 'DELETE') THEN
            before := ARRAY[{old_ends}];
        END IF;
        IF TG_OP IN ('UPDATE', 'INSERT') THEN
            after := ARRAY[{new_ends}];
        END IF;
    EXCEPTION WHEN OTHERS THEN
        -- A column was renamed or dropped. The write goes on, and the next sync reads all pairs.
        before := NULL;
        after := NULL;
    END;
    IF before <> after THEN
        INSERT INTO touched_pairs (one_end, other_end) VALUES (before[1], before[2]);
    END IF;
    after := coalesce(after, before);
    INSERT INTO touched_pairs (one_end, other_end) VALUES (after[1], after[2]);
    RETURN NULL;
END {quote};
REVOKE ALL ON FUNCTION {function}() FROM PUBLIC;
