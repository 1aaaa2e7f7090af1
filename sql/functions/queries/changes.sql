-- For a graph that follows its source: how far it lags, and vertices that cannot wait for a sync.

CREATE OR REPLACE FUNCTION pending_changes() RETURNS bigint
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path FROM CURRENT
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    noted bigint := (SELECT count(*) FROM touched_pairs);
    home oid;
    stored text;
BEGIN
    IF noted > 0 THEN
        RETURN noted;
    END IF;
    SELECT relnamespace, (SELECT watched_storage FROM sync_state) INTO home, stored
    FROM pg_class WHERE oid = to_regclass('sync_state');
    RETURN (
        SELECT is_behind::integer FROM (
            {health}
        ) AS health
    );
END $$;
COMMENT ON FUNCTION pending_changes() IS
    'How many changes to watched tables the graph does not show yet.';

CREATE OR REPLACE FUNCTION _own_label(
    rank integer, width integer, OUT bits bit varying, OUT others integer[], OUT ends integer[]
)
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
    SELECT CASE WHEN _compact() AND rank >= width THEN B''
        ELSE "bit"(B'1', width, true) >> least(rank, width) END,
        CASE WHEN rank < width THEN '{}' ELSE ARRAY[rank] END, ARRAY[0, (rank >= width)::integer]
$$;
COMMENT ON FUNCTION _own_label(integer, integer) IS
    'Internal: the layers of a label that has only its own vertex, or NULL for no width.';

CREATE OR REPLACE FUNCTION add_vertices(vertices {id}[]) RETURNS integer
LANGUAGE plpgsql VOLATILE STRICT {settings} AS $$
DECLARE
    given {id}[] {bytewise} := _distinct(vertices);
    fresh {id}[] {bytewise};
    first_rank integer;
    width integer;
BEGIN
    IF EXISTS (SELECT FROM unnest(vertices) AS id WHERE id IS NULL) THEN
        RAISE 'a vertex is NULL'
        USING ERRCODE = '22023', HINT = 'Leave it out, for example with WHERE ... IS NOT NULL.';
    END IF;
    PERFORM _join_writers();
    WITH cancelled AS (DELETE FROM erasures WHERE vertex = ANY (given::text[]) RETURNING vertex)
    INSERT INTO added_vertices SELECT vertex FROM cancelled ON CONFLICT DO NOTHING;
    IF cardinality(given) = (SELECT count(*) FROM arcs WHERE v = ANY (given)) THEN
        PERFORM _place_awaited(given::text[]);
        RETURN 0;
    END IF;

    -- Callers take turns at this row, so that no two vertices get one rank.
    UPDATE cold_graph AS graph SET vertices = graph.vertices
    RETURNING graph.vertices + graph.copies INTO first_rank;
    fresh := ARRAY(
        SELECT unnest(given) EXCEPT SELECT v FROM arcs WHERE v = ANY (given) ORDER BY 1
    );
    UPDATE cold_graph AS graph SET vertices = graph.vertices + cardinality(fresh),
        label_entries = label_entries + cardinality(fresh) * CASE WHEN one_sided THEN 1 ELSE 2 END;
    width := (
        SELECT length(top_hub_bits) / (cardinality(other_hub_ends) - 1)
        FROM {forward_table} WHERE _label_layers() AND length(top_hub_bits) > 0 ORDER BY v LIMIT 1
    );

    INSERT INTO added_vertices SELECT unnest(fresh)::text ON CONFLICT DO NOTHING;
    INSERT INTO vertex_info (v, rank, label_seed, checksum)
    SELECT v, first_rank + number - 1, {unsealed}, 0
    FROM unnest(fresh) WITH ORDINALITY AS new (v, number);
    INSERT INTO arcs
    SELECT v, '{}', CASE WHEN weighted THEN '{}'::bigint[] END,
        CASE WHEN edge_ids THEN '{}'::bigint[] END
    FROM unnest(fresh) AS v, cold_graph;
    INSERT INTO {forward_table}
    SELECT v, by_hub.*, own.*, 0
    FROM vertex_info CROSS JOIN _own_label(rank, width) AS own
    LEFT JOIN LATERAL (SELECT ARRAY[rank], ARRAY[0]) AS by_hub
        ON NOT (_compact() AND _label_layers())
    WHERE v = ANY (fresh);
    IF NOT _one_sided() THEN
        INSERT INTO arcs_in SELECT v, heads, weights FROM arcs WHERE v = ANY (fresh);
        INSERT INTO {backward_table} SELECT * FROM {forward_table} WHERE v = ANY (fresh);
    END IF;
    PERFORM _place_awaited(given::text[]);
    RETURN cardinality(fresh);
END $$;
COMMENT ON FUNCTION add_vertices({id}[]) IS
    'Add vertices that have no edges yet, at once. Returns how many of them were new.';

-- An unknown id is noted too: a sync that is under way may be about to add it.
CREATE OR REPLACE FUNCTION remove_vertices(vertices {id}[]) RETURNS integer
LANGUAGE plpgsql VOLATILE STRICT {settings} AS $$
DECLARE
    given {id}[] {bytewise} := _distinct(vertices);
    asked text;
    noted bigint;
BEGIN
    FOREACH asked IN ARRAY given::text[] LOOP
        INSERT INTO touched_pairs (one_end, other_end) VALUES (asked, asked) RETURNING id INTO noted;
        INSERT INTO erasures VALUES (asked, noted);
    END LOOP;
    RETURN (SELECT count(*) FROM vertex_info WHERE v = ANY (given));
END $$;
COMMENT ON FUNCTION remove_vertices({id}[]) IS
    'Have the next sync remove each of these vertices that has no edges left by then, with its '
    'targets. Returns how many of them are in the graph.';
