-- The function of a tracked table's triggers. Python fills in its names, and how it reads rows.
-- It has the rights of the graph's owner, so it runs no code of the table's owner: it never reads
-- the table, and takes values through concat, which uses no cast that somebody has defined.
CREATE OR REPLACE FUNCTION {function}() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER {settings} AS {quote}
DECLARE
    row_ids text[];
    changes jsonb[];
    failure text;
    own_part text := '0';
    root oid;
    wanted text;
BEGIN
    IF to_regprocedure('{name}()') IS NULL THEN
        RETURN NULL;  -- The schema was renamed. cold upgrade fills the set again.
    ELSIF current_setting('session_replication_role') = 'replica' THEN
        IF EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = to_regclass('tracked_rows')) THEN
            RETURN NULL;  -- The graph is a copy, whose sets come from its publisher.
        END IF;
    END IF;
    IF current_setting('transaction_isolation') NOT LIKE 'read %' THEN
        IF NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = TG_RELID AND tgname = TG_NAME) THEN
            RAISE 'table % was first tracked after this transaction began', TG_RELID::regclass
            USING ERRCODE = '40001', HINT = 'Run the transaction again.';
        END IF;
    END IF;

    -- Any role may put the partitions' function on a table, so that one asks whose partition it is.
    IF {is_for_partitions} THEN
        root := (
            SELECT tgrelid FROM pg_partition_ancestors(TG_RELID), LATERAL (
                SELECT tgrelid FROM pg_trigger
                WHERE tgrelid = relid AND tgfoid = to_regprocedure('{name}()') OFFSET 0
            ) AS marked
        );
        IF root IS NULL THEN
            RETURN NULL;
        END IF;
        own_part := _part_of(TG_RELID, root);
    END IF;

    IF TG_OP <> 'TRUNCATE' THEN
        BEGIN
            CASE TG_LEVEL || ' ' || TG_OP
                {readings}
            END CASE;
        EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
            failure := SQLERRM;  -- A column was renamed, dropped or retyped. The write goes on.
        END;
        IF row_ids IS NULL AND failure IS NULL THEN
            RETURN NULL;
        END IF;
    END IF;

    -- Here, and not in a function that a replacement with other types would change meanwhile.
    PERFORM _join_writers();
    SELECT name INTO wanted FROM tracked_sets WHERE function = '{name}';
    IF wanted IS NULL THEN
        RETURN NULL;
    ELSIF row_ids IS NOT NULL THEN
        PERFORM _count_rows(wanted, row_ids, changes);
    ELSIF failure IS NULL THEN
        PERFORM _forget_rows(wanted, own_part);
        IF current_setting('transaction_isolation') NOT LIKE 'read %' THEN
            failure := 'a TRUNCATE ran in a snapshot that may have lacked some rows';
        END IF;
    END IF;
    IF failure IS NOT NULL THEN
        PERFORM _keep_failure(wanted, failure);
    END IF;
    RETURN NULL;
END {quote};
