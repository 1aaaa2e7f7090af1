-- Creating, locking and dropping target sets, in the caller's transaction. Each begins by writing
-- the set's row in target_sets, so writers to one set take turns and readers never wait. The
-- writers of a moving set take no turns: see moves.sql.

CREATE OR REPLACE FUNCTION _members(
    places place[], given_ids {id}[], OUT ids {id}[], OUT spots place[]
)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    twice {id};
BEGIN
    IF EXISTS (SELECT FROM unnest(places) AS spot WHERE spot IS NULL)
        OR EXISTS (SELECT FROM unnest(given_ids) AS id WHERE id IS NULL)
    THEN
        RAISE 'a target or its id is NULL'
        USING ERRCODE = '22023', HINT = 'Leave it out, for example with WHERE ... IS NOT NULL.';
    ELSIF cardinality(given_ids) <> cardinality(places) THEN
        RAISE '% targets and % ids do not pair up', cardinality(places), cardinality(given_ids)
        USING ERRCODE = '22023', HINT = 'Pass one id per target.';
    ELSIF given_ids IS NULL AND EXISTS (SELECT FROM unnest(places) WHERE edge IS NOT NULL) THEN
        RAISE 'a target on an edge has no id'
        USING ERRCODE = '22023', HINT = 'Pass ids, one for each target.';
    END IF;

    SELECT coalesce(array_agg(id), '{}'), coalesce(array_agg(spot), '{}'),
        (array_agg(id) FILTER (WHERE places_of_id > 1))[1]
    INTO ids, spots, twice
    FROM (
        SELECT *, count(*) OVER (PARTITION BY id) AS places_of_id
        FROM (
            SELECT DISTINCT coalesce(id {bytewise}, vertex) AS id,
                ROW(vertex, edge, fraction)::place AS spot
            FROM unnest(given_ids, places) AS given (id, vertex, edge, fraction)
        ) AS member
        ORDER BY id
    ) AS member;
    IF twice IS NOT NULL THEN
        RAISE 'target id "%" is given for two places', twice
        USING ERRCODE = '22023', HINT = 'Give each target an id of its own.';
    END IF;
    PERFORM _label(vertex, false) FROM unnest(spots) WHERE edge IS NULL;  -- each must exist
END $$;
COMMENT ON FUNCTION _members(place[], {id}[]) IS
    'Internal: targets by ascending id, once each. Without ids, each is named after its vertex.';

CREATE OR REPLACE FUNCTION _at_vertices(vertices {id}[]) RETURNS place[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ARRAY(SELECT at_vertex(vertex) FROM unnest(vertices) AS vertex);
COMMENT ON FUNCTION _at_vertices({id}[]) IS 'Internal: vertices as places.';

CREATE OR REPLACE FUNCTION _clear(set_id integer) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    DELETE FROM targets WHERE target_set = set_id;
    IF _paper_tables() THEN
        DELETE FROM objcold WHERE target_set = set_id;
        DELETE FROM knncold WHERE target_set = set_id;
        DELETE FROM revcold WHERE target_set = set_id;
    END IF;
    DELETE FROM knnres WHERE target_set = set_id;
    DELETE FROM farres WHERE target_set = set_id;
    DELETE FROM knn_lists WHERE target_set = set_id;
    DELETE FROM knn_bounds WHERE target_set = set_id;
    DELETE FROM hub_lists WHERE target_set = set_id;
    DELETE FROM hub_layers WHERE target_set = set_id;
    DELETE FROM blocks WHERE target_set = set_id;
    DELETE FROM nearest_targets WHERE target_set = set_id;
    DELETE FROM moving_entries WHERE target_set = set_id;
END $$;
COMMENT ON FUNCTION _clear(integer) IS 'Internal: delete all rows that belong to a set.';

CREATE OR REPLACE FUNCTION _forget_points(set_id integer, ids {id}[]) RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    IF ids IS NULL THEN
        DELETE FROM target_points WHERE target_set = set_id;
    ELSE
        DELETE FROM target_points WHERE id = ANY (ids {bytewise}) AND target_set = set_id;
    END IF;
END $$;
COMMENT ON FUNCTION _forget_points(integer, {id}[]) IS
    'Internal: forget where some targets, or all, were snapped from. Rebuilding a set keeps that.';

CREATE OR REPLACE FUNCTION _claim_set(
    wanted text, new_kmax integer, with_farthest boolean, on_edges boolean, new_size integer,
    asked_farthest boolean, precomputed boolean, reversed boolean, in_motion boolean
)
RETURNS prepared_set
LANGUAGE plpgsql VOLATILE {settings} AS $$
DECLARE
    chosen prepared_set;
BEGIN
    IF length(wanted) NOT BETWEEN 1 AND 200 THEN
        RAISE '% cannot name a target set', quote_literal(wanted)
        USING ERRCODE = '22023', HINT = 'Pass text of 1 to 200 characters.';
    ELSIF new_kmax BETWEEN 1 AND {largest_kmax} IS NOT TRUE THEN
        RAISE 'kmax = % is out of range', new_kmax
        USING ERRCODE = '22023', HINT = 'Pass a whole kmax from 1 to {largest_kmax}.';
    ELSIF in_motion AND (asked_farthest OR precomputed) THEN
        RAISE 'a moving set cannot have %, which each move would have to bring up to date',
            CASE WHEN asked_farthest THEN 'farthest' ELSE 'precompute' END
        USING ERRCODE = '22023', HINT = 'Leave out one of the two.';
    ELSIF in_motion THEN
        SELECT false, false, 0 INTO with_farthest, on_edges, new_size;
    END IF;

    PERFORM _await_movers(wanted);
    PERFORM _refuse_tracked(wanted);
    INSERT INTO target_sets (
        name, kmax, farthest, has_edge_targets, layered, unit, size, build, farthest_asked,
        precompute, inbound, moving
    )
    SELECT wanted, new_kmax, with_farthest, on_edges,
        NOT (on_edges OR in_motion) AND (new_size >= layered_from) IS TRUE,
        CASE WHEN on_edges THEN _edge_unit() ELSE 1 END, new_size, build, asked_farthest,
        precomputed, reversed, in_motion
    FROM cold_graph
    ON CONFLICT (name) DO UPDATE
    SET (
        kmax, farthest, has_edge_targets, layered, unit, size, farthest_asked, precompute, inbound,
        moving
    ) = (
        excluded.kmax, excluded.farthest, excluded.has_edge_targets, excluded.layered,
        excluded.unit, excluded.size, excluded.farthest_asked, excluded.precompute,
        excluded.inbound, excluded.moving
    );
    chosen := _find_set(wanted, false);
    PERFORM _clear(chosen.id);
    RETURN chosen;
END $$;
COMMENT ON FUNCTION _claim_set(text, integer, bool, bool, integer, bool, bool, bool, bool) IS
    'Internal: create or empty a set, which the caller must then fill.';

CREATE OR REPLACE FUNCTION _lock_set(wanted text) RETURNS prepared_set
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    chosen prepared_set;
BEGIN
    PERFORM _join_writers();
    IF (SELECT moving FROM target_sets WHERE name = wanted COLLATE "C") THEN
        PERFORM _join_movers(wanted);
        chosen := _find_set(wanted, false);  -- It may have been replaced meanwhile.
        IF chosen.moving THEN
            PERFORM _refuse_tracked(wanted);
            RETURN chosen;
        END IF;
    END IF;
    -- A real update, so that a writer with an older snapshot fails and does not work on stale rows.
    UPDATE target_sets SET size = size WHERE name = wanted COLLATE "C";
    PERFORM _refuse_tracked(wanted);
    RETURN _find_set(wanted, false);
END $$;
COMMENT ON FUNCTION _lock_set(text) IS 'Internal: a set, once this transaction may change it.';

CREATE OR REPLACE FUNCTION _build(
    wanted text, places place[], ids {id}[], kmax integer, farthest boolean, farthest_asked boolean,
    precompute boolean, inbound boolean, moving boolean
)
RETURNS integer
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    members record := _members(places, ids);
    size integer := cardinality(members.ids);
    chosen prepared_set := _claim_set(
        wanted, kmax, farthest AND (farthest_asked OR size <= {farthest_up_to}),
        EXISTS (SELECT FROM unnest(places) WHERE edge IS NOT NULL), size, farthest_asked,
        precompute, inbound, moving
    );
BEGIN
    chosen.size := 0;
    IF moving THEN
        PERFORM _move(chosen, members.ids, members.spots);
    ELSIF size > 0 THEN
        PERFORM _add(chosen, members.ids, members.spots);
    END IF;
    RETURN size;
END $$;
COMMENT ON FUNCTION _build(text, place[], {id}[], integer, bool, bool, bool, bool, bool) IS
    'Internal: create or replace a set, and return its size.';

CREATE OR REPLACE FUNCTION set_targets_at(
    target_set text, targets place[], kmax integer DEFAULT 16, farthest boolean DEFAULT NULL,
    ids {id}[] DEFAULT NULL, precompute boolean DEFAULT false, inbound boolean DEFAULT false,
    moving boolean DEFAULT false, names text[] DEFAULT NULL
)
RETURNS integer
LANGUAGE plpgsql VOLATILE {settings} SET work_mem = '64MB' AS $$
DECLARE
    size integer;
    set_id integer;
BEGIN
    IF target_set IS NULL OR targets IS NULL THEN
        RETURN NULL;
    END IF;
    size := _build(
        target_set, targets, ids, kmax, farthest IS NOT FALSE, farthest IS TRUE, precompute IS TRUE,
        inbound IS TRUE, moving IS TRUE
    );
    set_id := (_find_set(target_set, false)).id;
    PERFORM _forget_points(set_id, NULL);
    IF names IS NOT NULL THEN
        PERFORM _rename(set_id, targets, ids, names);
    END IF;
    RETURN size;
END $$;
COMMENT ON FUNCTION set_targets_at(text, place[], integer, bool, {id}[], bool, bool, bool, text[]) IS
    'As set_targets, with places. Targets on edges need ids.';

CREATE OR REPLACE FUNCTION set_targets(
    target_set text, targets {id}[], kmax integer DEFAULT 16, farthest boolean DEFAULT NULL,
    ids {id}[] DEFAULT NULL, precompute boolean DEFAULT false, inbound boolean DEFAULT false,
    moving boolean DEFAULT false, names text[] DEFAULT NULL
)
RETURNS integer
LANGUAGE plpgsql VOLATILE {settings} AS $$
BEGIN
    RETURN set_targets_at(
        target_set, _at_vertices(targets), kmax, farthest, ids, precompute, inbound, moving, names
    );
END $$;
COMMENT ON FUNCTION set_targets(text, {id}[], integer, bool, {id}[], bool, bool, bool, text[]) IS
    'Create or replace a target set, and return its size. farthest prepares it for rkfn, which is '
    'the default while it has at most {farthest_up_to} targets. Without ids, a target''s id is its '
    'vertex. precompute stores the kmax nearest targets of every vertex, for a quicker knn. '
    'inbound reverses every distance, so that knn finds the targets that reach a source soonest. '
    'moving makes changes cheap, and lets writers work side by side, but has no reverse queries. '
    'names has a name or NULL for each target, which goes into targets.name.';

CREATE OR REPLACE FUNCTION drop_targets(target_set text) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT {settings} AS $$
DECLARE
    chosen prepared_set;
BEGIN
    PERFORM _untrack(target_set);
    PERFORM _await_movers(target_set);
    chosen := _find_set(target_set, false);
    PERFORM _clear(chosen.id), _forget_points(chosen.id, NULL);
    DELETE FROM target_sets WHERE name = chosen.name COLLATE "C";
END $$;
COMMENT ON FUNCTION drop_targets(text) IS 'Delete a target set.';
