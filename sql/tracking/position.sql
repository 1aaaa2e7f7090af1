-- A row's position, or NULL if it fails the condition. It is given as text: the id, the position,
-- and the columns of the condition. Python fills in the name, the condition and those columns.
CREATE OR REPLACE FUNCTION {function}(text[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE AS {quote}
#variable_conflict use_column
BEGIN
    RETURN {position};
EXCEPTION WHEN OTHERS THEN
    RETURN ARRAY[]::text[];
END {quote};
