-- The function of a watched table's triggers. It only notes the pair, with its owner's rights.
-- Python fills in its name and the ends, which are empty where they are NULL.
CREATE OR REPLACE FUNCTION {function}() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS {quote}
DECLARE
    one_before text;
    other_before text;
    one_after text;
    other_after text;
BEGIN
    IF to_regclass('touched_pairs') IS NULL THEN
        RETURN NULL;  -- The schema was renamed. After cold upgrade, a sync reads all pairs.
    ELSIF current_setting('session_replication_role') = 'replica' THEN
        PERFORM FROM pg_subscription_rel WHERE srrelid = to_regclass('touched_pairs');
        IF FOUND THEN
            RETURN NULL;  -- The graph is a copy, whose notes come and go with its publisher's.
        END IF;
    END IF;
    BEGIN
        IF TG_OP <> 'INSERT' THEN
            one_before := {old[0]};
            other_before := {old[1]};
        END IF;
        IF TG_OP <> 'DELETE' THEN
            one_after := {new[0]};
            other_after := {new[1]};
        END IF;
    EXCEPTION WHEN OTHERS THEN
        -- A column was renamed or dropped. The write goes on, and the next sync reads all pairs.
        one_before := NULL;
        one_after := NULL;
    END;
    IF TG_OP = 'DELETE' OR one_before <> one_after OR other_before <> other_after THEN
        INSERT INTO touched_pairs (one_end, other_end) VALUES (one_before, other_before);
        IF TG_OP = 'DELETE' THEN
            RETURN NULL;
        END IF;
    END IF;
    INSERT INTO touched_pairs (one_end, other_end) VALUES (one_after, other_after);
    RETURN NULL;
END {quote};
-- Whoever owns the table, now or later, needs this to add a partition. It lends no rights, since
-- concat writes a value of any type without running a cast that somebody has defined.
GRANT EXECUTE ON FUNCTION {function}() TO PUBLIC;
