-- The function of a watched table's triggers. It only notes the pair, with its owner's rights.
-- Python fills in its name and the two ends.
CREATE OR REPLACE FUNCTION {function}() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS {quote}
DECLARE
    before text[];
    after text[];
BEGIN
    IF to_regclass('touched_pairs') IS NULL THEN
        RETURN NULL;  -- The schema was renamed. After cold upgrade, a sync reads all pairs.
    ELSIF current_setting('session_replication_role') = 'replica' THEN
        IF EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = to_regclass('touched_pairs')) THEN
            RETURN NULL;  -- The graph is a copy, whose notes come and go with its publisher's.
        END IF;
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
-- Whoever owns the table, now or later, needs this to add a partition. It lends no rights, since
-- concat writes a value of any type without running a cast that somebody has defined.
GRANT EXECUTE ON FUNCTION {function}() TO PUBLIC;
