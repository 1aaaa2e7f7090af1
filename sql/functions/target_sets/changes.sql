-- Adding, moving and removing targets, in the caller's transaction.

CREATE OR REPLACE FUNCTION _change(chosen prepared_set, gone {id}[], ids {id}[], places place[])
RETURNS void
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    on_edges boolean := EXISTS (SELECT FROM unnest(places) WHERE edge IS NOT NULL)
        OR chosen.has_edge_targets AND EXISTS (  -- more targets are on edges than are leaving them
            SELECT FROM targets WHERE edge IS NOT NULL AND target_set = chosen.id
            OFFSET (SELECT count((_place_of(chosen.id, id)).edge) FROM unnest(gone) AS id)
        );
    large boolean := cardinality(gone) + cardinality(ids) > 16 + chosen.size / 4;
    new_size integer := chosen.size - cardinality(gone) + cardinality(ids);
    outgrown boolean := NOT (on_edges OR chosen.layered)
        AND new_size >= (SELECT layered_from FROM cold_graph);
    named record;
BEGIN
    IF chosen.farthest AND NOT chosen.farthest_asked AND new_size > {farthest_up_to} THEN
        chosen.farthest := false;
        DELETE FROM farres WHERE target_set = chosen.id;
        RAISE WARNING 'target set "%" has grown past {farthest_up_to} targets, and no longer '
            'answers rkfn', chosen.name
        USING ERRCODE = 'CD004', HINT = 'If you need that, set the targets with farthest => true.';
    END IF;

    -- Building afresh is the only way to change a set's unit or form, and is the faster way to make
    -- a large change.
    IF on_edges <> chosen.has_edge_targets OR outgrown OR large THEN
        SELECT array_agg(id) AS ids, array_agg(name) AS names INTO named
        FROM targets WHERE target_set = chosen.id AND name IS NOT NULL;
        PERFORM _build(
            chosen.name, places || array_agg(_place_of(chosen.id, id)),
            ids || array_agg(id) {bytewise}, chosen.kmax, chosen.farthest, chosen.farthest_asked,
            chosen.precompute, chosen.inbound, false
        )
        FROM (
            SELECT id FROM targets WHERE target_set = chosen.id
            EXCEPT SELECT unnest(gone {bytewise})
        ) AS staying;
    ELSE
        SELECT array_agg(id) AS ids, array_agg(name) AS names INTO named
        FROM targets
        WHERE id = ANY (gone {bytewise}) AND target_set = chosen.id AND name IS NOT NULL;
        IF cardinality(gone) > 0 THEN
            PERFORM _remove(chosen, gone);
            chosen.size := chosen.size - cardinality(gone);
        END IF;
        IF cardinality(ids) > 0 THEN
            PERFORM _add(chosen, ids, places);
        END IF;
        UPDATE target_sets SET size = new_size, farthest = chosen.farthest
        WHERE name = chosen.name COLLATE "C";
    END IF;
    IF named.ids IS NOT NULL THEN
        PERFORM _write_names(chosen.id, named.ids, named.names);
    END IF;
END $$;
COMMENT ON FUNCTION _change(prepared_set, {id}[], {id}[], place[]) IS
    'Internal: remove some targets from a locked set, and then add some, which keep their names.';

CREATE OR REPLACE FUNCTION add_targets_at(
    target_set text, targets place[], ids {id}[] DEFAULT NULL, names text[] DEFAULT NULL
)
RETURNS integer
LANGUAGE plpgsql VOLATILE {settings} SET work_mem = '64MB' AS $$
DECLARE
    members record;
    chosen prepared_set;
    changed record;
    moved {id}[] {bytewise};
BEGIN
    IF target_set IS NULL OR targets IS NULL THEN
        RETURN NULL;
    END IF;
    members := _members(targets, ids);
    chosen := _lock_set(target_set);
    IF chosen.moving THEN
        moved := _move(chosen, members.ids, members.spots);
    ELSE
        SELECT coalesce(array_agg(id) FILTER (WHERE NOT before IS NULL), '{}') AS leaving,
            coalesce(array_agg(id), '{}') AS ids, coalesce(array_agg(spot), '{}') AS spots
        INTO changed
        FROM (
            SELECT id, ROW(vertex, edge, fraction)::place AS spot,
                _place_of(chosen.id, id) AS before
            FROM unnest(members.ids, members.spots) AS member (id, vertex, edge, fraction)
            OFFSET 0
        ) AS member
        WHERE spot IS DISTINCT FROM before;
        PERFORM _change(chosen, changed.leaving, changed.ids, changed.spots);
        moved := changed.ids;
    END IF;
    PERFORM _forget_points(chosen.id, members.ids);
    IF names IS NOT NULL THEN
        RETURN cardinality(_distinct(moved || _rename(chosen.id, targets, ids, names)));
    END IF;
    RETURN cardinality(moved);
END $$;
COMMENT ON FUNCTION add_targets_at(text, place[], {id}[], text[]) IS
    'As add_targets, with places. Targets on edges need ids.';

CREATE OR REPLACE FUNCTION add_targets(
    target_set text, targets {id}[], ids {id}[] DEFAULT NULL, names text[] DEFAULT NULL
)
RETURNS integer
LANGUAGE plpgsql VOLATILE {settings} AS $$
BEGIN
    RETURN add_targets_at(target_set, _at_vertices(targets), ids, names);
END $$;
COMMENT ON FUNCTION add_targets(text, {id}[], {id}[], text[]) IS
    'Add targets to a set, or move or rename those whose id is in it. Returns how many changed. '
    'In names, NULL keeps a target''s name, and the empty text takes it away.';

CREATE OR REPLACE FUNCTION add_targets_near(
    target_set text, lons double precision[], lats double precision[], ids {id}[],
    max_metres double precision DEFAULT {snap_metres}, islands boolean DEFAULT false,
    motorways boolean DEFAULT true, names text[] DEFAULT NULL
)
RETURNS integer
LANGUAGE plpgsql VOLATILE {settings} AS $$
DECLARE
    chosen prepared_set;
    changed integer;
BEGIN
    IF num_nulls(target_set, lons, lats, ids, max_metres, islands, motorways) > 0 THEN
        RETURN NULL;
    END IF;
    chosen := _lock_set(target_set);  -- first, so that no sync comes between
    changed := add_targets_at(
        target_set, _snap_all(lons, lats, max_metres, islands, motorways), ids, names
    );
    INSERT INTO target_points
    SELECT chosen.id, given.*, add_targets_near.max_metres, add_targets_near.islands,
        add_targets_near.motorways
    FROM unnest(ids, lons, lats) AS given
    ON CONFLICT DO NOTHING;
    RETURN changed;
END $$;
COMMENT ON FUNCTION add_targets_near(text, float8[], float8[], {id}[], float8, bool, bool, text[]) IS
    'As add_targets, with points. They are snapped, and snapped again when the roads change.';

CREATE OR REPLACE FUNCTION remove_targets(target_set text, ids {id}[]) RETURNS integer
LANGUAGE plpgsql VOLATILE STRICT {settings} SET work_mem = '64MB' AS $$
DECLARE
    chosen prepared_set := _lock_set(target_set);
    gone {id}[] {bytewise};
BEGIN
    IF chosen.moving THEN
        gone := _remove_moving(chosen, ids);
    ELSE
        gone := ARRAY(
            SELECT id FROM unnest(_distinct(ids)) AS id WHERE NOT _place_of(chosen.id, id) IS NULL
        );
        PERFORM _change(chosen, gone, '{}', '{}');
    END IF;
    PERFORM _forget_points(chosen.id, gone);
    RETURN cardinality(gone);
END $$;
COMMENT ON FUNCTION remove_targets(text, {id}[]) IS
    'Remove targets from a set by id. Returns how many of them were in it.';
