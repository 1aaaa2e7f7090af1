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
        PERFORM _build(
            chosen.name, places || array_agg(_place_of(chosen.id, id)),
            ids || array_agg(id) {bytewise}, chosen.kmax, chosen.farthest, chosen.farthest_asked,
            chosen.precompute, chosen.inbound, false
        )
        FROM (
            SELECT id FROM targets WHERE target_set = chosen.id
            EXCEPT SELECT unnest(gone {bytewise})
        ) AS staying;
        RETURN;
    END IF;

    IF cardinality(gone) > 0 THEN
        PERFORM _remove(chosen, gone);
        chosen.size := chosen.size - cardinality(gone);
    END IF;
    IF cardinality(ids) > 0 THEN
        PERFORM _add(chosen, ids, places);
    END IF;
    UPDATE target_sets SET size = new_size, farthest = chosen.farthest
    WHERE name = chosen.name COLLATE "C";
END $$;
COMMENT ON FUNCTION _change(prepared_set, {id}[], {id}[], place[]) IS
    'Internal: remove some targets from a locked set, and then add some.';

CREATE OR REPLACE FUNCTION add_targets_at(target_set text, targets place[], ids {id}[] DEFAULT NULL)
RETURNS integer
LANGUAGE plpgsql VOLATILE {settings} SET work_mem = '64MB' AS $$
DECLARE
    members record;
    chosen prepared_set;
    changed record;
    moves integer;
BEGIN
    IF target_set IS NULL OR targets IS NULL THEN
        RETURN NULL;
    END IF;
    members := _members(targets, ids);
    chosen := _lock_set(target_set);
    IF chosen.moving THEN
        moves := _move(chosen, members.ids, members.spots);
        PERFORM _forget_points(chosen.id, members.ids);
        RETURN moves;
    END IF;
    SELECT coalesce(array_agg(id) FILTER (WHERE NOT before IS NULL), '{}') AS moved,
        coalesce(array_agg(id), '{}') AS ids, coalesce(array_agg(spot), '{}') AS spots
    INTO changed
    FROM (
        SELECT id, ROW(vertex, edge, fraction)::place AS spot, _place_of(chosen.id, id) AS before
        FROM unnest(members.ids, members.spots) AS member (id, vertex, edge, fraction)
        OFFSET 0
    ) AS member
    WHERE spot IS DISTINCT FROM before;
    PERFORM _change(chosen, changed.moved, changed.ids, changed.spots);
    PERFORM _forget_points(chosen.id, members.ids);
    RETURN cardinality(changed.ids);
END $$;
COMMENT ON FUNCTION add_targets_at(text, place[], {id}[]) IS
    'As add_targets, with places. Targets on edges need ids.';

CREATE OR REPLACE FUNCTION add_targets(target_set text, targets {id}[], ids {id}[] DEFAULT NULL)
RETURNS integer
LANGUAGE plpgsql VOLATILE {settings} AS $$
BEGIN
    RETURN add_targets_at(target_set, _at_vertices(targets), ids);
END $$;
COMMENT ON FUNCTION add_targets(text, {id}[], {id}[]) IS
    'Add targets to a set, or move those whose id is in it. Returns how many changed.';

CREATE OR REPLACE FUNCTION add_targets_near(
    target_set text, lons double precision[], lats double precision[], ids {id}[],
    max_metres double precision DEFAULT {snap_metres}, islands boolean DEFAULT false,
    motorways boolean DEFAULT true
)
RETURNS integer
LANGUAGE plpgsql VOLATILE STRICT {settings} AS $$
DECLARE
    chosen prepared_set := _lock_set(target_set);  -- first, so that no sync comes between
    changed integer :=
        add_targets_at(target_set, _snap_all(lons, lats, max_metres, islands, motorways), ids);
BEGIN
    INSERT INTO target_points
    SELECT chosen.id, given.*, add_targets_near.max_metres, add_targets_near.islands,
        add_targets_near.motorways
    FROM unnest(ids, lons, lats) AS given
    ON CONFLICT DO NOTHING;
    RETURN changed;
END $$;
COMMENT ON FUNCTION add_targets_near(text, float8[], float8[], {id}[], float8, boolean, boolean) IS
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
