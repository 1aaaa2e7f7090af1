-- Format 0001, as tests/compat/regenerate.py dumped it. Do not edit.

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA "Roads";

CREATE SCHEMA cold;

CREATE SCHEMA hops;

CREATE SCHEMA keys;

CREATE TYPE "Roads".place AS (
	vertex text COLLATE pg_catalog."C",
	edge bigint,
	fraction double precision
);

COMMENT ON TYPE "Roads".place IS 'A vertex, or a point on an edge. Made by at_vertex and on_edge.';

CREATE TYPE "Roads".prepared_set AS (
	id integer,
	name text,
	kmax integer,
	farthest boolean,
	fine boolean,
	layered boolean,
	unit bigint,
	size integer
);

COMMENT ON TYPE "Roads".prepared_set IS 'Internal: a target set, as functions pass it to each other.';

CREATE TYPE hops.place AS (
	vertex bigint,
	edge bigint,
	fraction double precision
);

COMMENT ON TYPE hops.place IS 'A vertex, or a point on an edge. Made by at_vertex and on_edge.';

CREATE TYPE hops.prepared_set AS (
	id integer,
	name text,
	kmax integer,
	farthest boolean,
	fine boolean,
	layered boolean,
	unit bigint,
	size integer
);

COMMENT ON TYPE hops.prepared_set IS 'Internal: a target set, as functions pass it to each other.';

CREATE TYPE keys.place AS (
	vertex uuid,
	edge bigint,
	fraction double precision
);

COMMENT ON TYPE keys.place IS 'A vertex, or a point on an edge. Made by at_vertex and on_edge.';

CREATE TYPE keys.prepared_set AS (
	id integer,
	name text,
	kmax integer,
	farthest boolean,
	fine boolean,
	layered boolean,
	unit bigint,
	size integer
);

COMMENT ON TYPE keys.prepared_set IS 'Internal: a target set, as functions pass it to each other.';

CREATE FUNCTION "Roads"._add(chosen "Roads".prepared_set, ids text[], places "Roads".place[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    stale text[] COLLATE "C" := '{}';
    free_slots integer[] := ARRAY(
        SELECT number * 1024 + bit
        FROM generate_series(0, (chosen.size + cardinality(ids)) / 1024) AS number, coalesce(
            (SELECT bits FROM blocks WHERE target_set = chosen.id AND block = number), '{}'
        ) AS taken, LATERAL (
            SELECT generate_series(0, 1023) WHERE cardinality(taken) < 1024
            EXCEPT SELECT unnest(taken) WHERE cardinality(taken) < 1024
        ) AS free (bit)
        ORDER BY 1
        LIMIT cardinality(ids)
    );
BEGIN
    FOR i IN 1 .. CASE chosen.size WHEN 0 THEN 0 ELSE cardinality(ids) END LOOP
        stale := stale || ARRAY(
            SELECT found.target
            FROM _reverse_nearest_at(chosen, places[i], chosen.kmax) AS found
            WHERE (
                SELECT (found.distance, ids[i] COLLATE "C")
                    > (dists[chosen.kmax] * (_edge_unit() / chosen.unit), objs[chosen.kmax])
                FROM knnres WHERE target_set = chosen.id AND obj = found.target COLLATE "C"
            ) IS NOT TRUE
        );
        IF chosen.farthest THEN
            PERFORM _offer_farthest(chosen, ids[i], places[i]);
        END IF;
    END LOOP;

    INSERT INTO targets (target_set, id, vertex, edge, fraction, slot)
    SELECT chosen.id, * FROM unnest(ids, places, free_slots);
    PERFORM _edit_blocks(chosen, ids, true);
    PERFORM _edit_entries(chosen, ids, true);
    PERFORM _refresh_nearest(chosen, _distinct(stale || ids COLLATE "C"));
    IF chosen.farthest THEN
        PERFORM _refresh_farthest(chosen, ids);
    END IF;
END $$;

COMMENT ON FUNCTION "Roads"._add(chosen "Roads".prepared_set, ids text[], places "Roads".place[]) IS 'Internal: add targets whose ids are not in the set.';

CREATE FUNCTION "Roads"._divisor(fine boolean) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN fine THEN (100000000000.0)::double precision ELSE (100.0)::double precision END;

COMMENT ON FUNCTION "Roads"._divisor(fine boolean) IS 'Internal: how many stored units make a distance of 1.';

CREATE FUNCTION "Roads"._as_float(distance bigint, fine boolean) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((distance)::double precision / "Roads"._divisor(fine));

COMMENT ON FUNCTION "Roads"._as_float(distance bigint, fine boolean) IS 'Internal: a stored distance as callers see it.';

CREATE FUNCTION "Roads".at_vertex(vertex text) RETURNS "Roads".place
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ROW(vertex, NULL::bigint, NULL::double precision)::"Roads".place;

COMMENT ON FUNCTION "Roads".at_vertex(vertex text) IS 'A vertex as a place.';

CREATE FUNCTION "Roads"._at_vertices(vertices text[]) RETURNS "Roads".place[]
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ARRAY(SELECT "Roads".at_vertex(vertex.vertex) AS at_vertex FROM unnest(_at_vertices.vertices) vertex(vertex));

COMMENT ON FUNCTION "Roads"._at_vertices(vertices text[]) IS 'Internal: vertices as places.';

CREATE FUNCTION "Roads"._bichromatic(chosen "Roads".prepared_set, rivals "Roads".prepared_set, spot "Roads".place, k integer) RETURNS TABLE(target text, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 100 PARALLEL SAFE
    AS $$
BEGIN
    -- If k rivals are nearer to a hub than the door is, they are nearer to every target whose way
    -- leads over that hub. The targets of the other hubs are checked one by one.
    RETURN QUERY
    WITH open_hubs AS (
        SELECT door.distance, kept.hubs, kept.dists
        FROM _doors(spot, true) AS door, _label(door.vertex, true) AS label, LATERAL (
            SELECT array_agg(entry.hub) AS hubs, array_agg(entry.dist) AS dists
            FROM unnest(label.hubs, label.dists) AS entry (hub, dist)
            WHERE entry.dist * rivals.unit <= coalesce((
                SELECT list.dists[k] FROM knn_lists AS list
                WHERE list.hub = entry.hub AND list.target_set = rivals.id
            ), _endless())
        ) AS kept
    ),
    candidate AS MATERIALIZED (
        SELECT way.target COLLATE "C", min(way.distance) AS distance
        FROM (
            SELECT found.target,
                found.distance * (_edge_unit() / chosen.unit) + open_hubs.distance AS distance
            FROM open_hubs, _scan(chosen, true, open_hubs.hubs, open_hubs.dists, _endless()) AS found
            UNION ALL
            SELECT * FROM _on_same_edge(chosen.id, spot, true)
        ) AS way
        GROUP BY 1
    )
    SELECT * FROM candidate
    WHERE k > (
        SELECT count(*)
        FROM _nearest_at(rivals, _place_of(chosen.id, candidate.target), k) AS rival
        WHERE rival.distance < candidate.distance
    );
END $$;

COMMENT ON FUNCTION "Roads"._bichromatic(chosen "Roads".prepared_set, rivals "Roads".prepared_set, spot "Roads".place, k integer) IS 'Internal: bichromatic_rknn_at, in no order.';

CREATE FUNCTION "Roads"._change(chosen "Roads".prepared_set, gone text[], ids text[], places "Roads".place[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    fine boolean := EXISTS (SELECT FROM unnest(places) WHERE edge IS NOT NULL) OR EXISTS (
        SELECT FROM targets
        WHERE edge IS NOT NULL AND target_set = chosen.id AND id <> ALL (gone COLLATE "C")
    );
    new_size integer := chosen.size - cardinality(gone) + cardinality(ids);
    outgrown boolean := NOT (fine OR chosen.layered)
        AND new_size >= (SELECT layered_from FROM cold_graph);
BEGIN
    -- Building afresh is the only way to change a set's unit or form, and is the faster way to make
    -- a large change.
    IF fine <> chosen.fine OR outgrown OR cardinality(gone) + cardinality(ids) > 16 + chosen.size / 4
    THEN
        PERFORM set_targets_at(
            chosen.name, places || array_agg(_place_of(chosen.id, id)), chosen.kmax, chosen.farthest,
            ids || array_agg(id) COLLATE "C"
        )
        FROM (
            SELECT id FROM targets WHERE target_set = chosen.id
            EXCEPT SELECT unnest(gone COLLATE "C")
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
    UPDATE target_sets SET size = new_size WHERE name = chosen.name COLLATE "C";
END $$;

COMMENT ON FUNCTION "Roads"._change(chosen "Roads".prepared_set, gone text[], ids text[], places "Roads".place[]) IS 'Internal: remove some targets from a locked set, and then add some.';

CREATE FUNCTION "Roads"._checked_k(k integer) RETURNS integer
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k < 1 THEN
        RAISE 'k = % asks for no target', k
        USING ERRCODE = '22023', HINT = 'Pass a whole k of 1 or more.';
    END IF;
    RETURN k;
END $$;

COMMENT ON FUNCTION "Roads"._checked_k(k integer) IS 'Internal: k, which must be 1 or more.';

CREATE FUNCTION "Roads"._claim_set(wanted text, new_kmax integer, with_farthest boolean, on_edges boolean, new_size integer) RETURNS "Roads".prepared_set
    LANGUAGE plpgsql
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set;
BEGIN
    IF length(wanted) NOT BETWEEN 1 AND 200 THEN
        RAISE '% cannot name a target set', quote_literal(wanted)
        USING ERRCODE = '22023', HINT = 'Pass text of 1 to 200 characters.';
    ELSIF new_kmax BETWEEN 1 AND 1024 IS NOT TRUE THEN
        RAISE 'kmax = % is out of range', new_kmax
        USING ERRCODE = '22023', HINT = 'Pass a whole kmax from 1 to 1024.';
    END IF;

    INSERT INTO target_sets (name, kmax, farthest, fine, layered, unit, size, build)
    SELECT wanted, new_kmax, coalesce(with_farthest, new_size <= 4000), on_edges,
        NOT on_edges AND (new_size >= layered_from) IS TRUE,
        CASE WHEN on_edges THEN _edge_unit() ELSE 1 END, new_size, build
    FROM cold_graph
    ON CONFLICT (name) DO UPDATE SET (kmax, farthest, fine, layered, unit, size) = (
        excluded.kmax, excluded.farthest, excluded.fine, excluded.layered, excluded.unit, excluded.size
    );
    chosen := _find_set(wanted, false);
    PERFORM _clear(chosen.id);
    RETURN chosen;
END $$;

COMMENT ON FUNCTION "Roads"._claim_set(wanted text, new_kmax integer, with_farthest boolean, on_edges boolean, new_size integer) IS 'Internal: create or empty a set, which the caller must then fill.';

CREATE FUNCTION "Roads"._clear(set_id integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    DELETE FROM targets WHERE target_set = set_id;
    DELETE FROM objcold WHERE target_set = set_id;
    DELETE FROM knncold WHERE target_set = set_id;
    DELETE FROM revcold WHERE target_set = set_id;
    DELETE FROM knnres WHERE target_set = set_id;
    DELETE FROM farres WHERE target_set = set_id;
    DELETE FROM knn_lists WHERE target_set = set_id;
    DELETE FROM hub_lists WHERE target_set = set_id;
    DELETE FROM hub_layers WHERE target_set = set_id;
    DELETE FROM blocks WHERE target_set = set_id;
END $$;

COMMENT ON FUNCTION "Roads"._clear(set_id integer) IS 'Internal: delete all rows that belong to a set.';

CREATE FUNCTION "Roads"._direct(source "Roads".place, target "Roads".place) RETURNS bigint
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT CASE
        WHEN source.fraction = target.fraction THEN 0
        WHEN source.fraction < target.fraction
            THEN _part(target.fraction, way.weight) - _part(source.fraction, way.weight)
        ELSE _part(source.fraction, way.reverse_weight) - _part(target.fraction, way.reverse_weight)
    END
    FROM (SELECT id, weight, reverse_weight FROM edges) AS way
    WHERE way.id = source.edge AND source.edge = target.edge
$$;

COMMENT ON FUNCTION "Roads"._direct(source "Roads".place, target "Roads".place) IS 'Internal: the way between two places on one edge that passes no vertex, or NULL.';

CREATE FUNCTION "Roads"._directed() RETURNS boolean
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN true;

COMMENT ON FUNCTION "Roads"._directed() IS 'Internal: whether the graph is directed.';

CREATE FUNCTION "Roads"._distance(source text, target text) RETURNS bigint
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    best bigint;
BEGIN
    -- Short labels: look for each hub of one in the other. width_bucket is a binary search.
    DECLARE
        pair record;
        hub integer;
    BEGIN
        SELECT a.hubs, a.dists, b.hubs AS other_hubs, b.dists AS other_dists INTO pair
        FROM forwcold AS a, backcold AS b
        WHERE a.v = source COLLATE "C" AND b.v = target COLLATE "C";
        IF NOT FOUND THEN
            PERFORM _label(source, false), _label(target, true);  -- names the one that is missing
        END IF;

        FOREACH hub IN ARRAY pair.hubs LOOP
            IF hub = ANY (pair.other_hubs) THEN
                best := least(
                    best,
                    pair.dists[width_bucket(hub, pair.hubs)]
                    + pair.other_dists[width_bucket(hub, pair.other_hubs)]
                );
            END IF;
        END LOOP;
    END;

    RETURN best;
END $$;

COMMENT ON FUNCTION "Roads"._distance(source text, target text) IS 'Internal: distance, in stored units.';

CREATE FUNCTION "Roads"._distinct(ids text[]) RETURNS text[]
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ARRAY(SELECT DISTINCT (id.id COLLATE "C") AS id FROM unnest(_distinct.ids) id(id) WHERE (id.id IS NOT NULL) ORDER BY (id.id COLLATE "C"));

COMMENT ON FUNCTION "Roads"._distinct(ids text[]) IS 'Internal: ids in ascending order, once each, no NULL.';

CREATE FUNCTION "Roads"._doors(spot "Roads".place, backward boolean) RETURNS TABLE(vertex text, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 2 PARALLEL SAFE
    AS $$
DECLARE
    way record;
BEGIN
    IF spot.edge IS NULL THEN
        RETURN QUERY VALUES (spot.vertex, 0::bigint);
        RETURN;
    ELSIF spot.fraction BETWEEN 0 AND 1 IS NOT TRUE THEN
        RAISE 'fraction % is not on the edge', spot.fraction
        USING ERRCODE = '22023', HINT = 'Pass a fraction from 0 to 1.';
    END IF;
    SELECT * INTO way FROM edges WHERE id = spot.edge;
    IF NOT FOUND THEN
        RAISE 'edge % is not in the graph', spot.edge
        USING ERRCODE = 'CD003', HINT = 'Check the id, or load the graph with edge ids.';
    ELSIF spot.fraction IN (0, 1) THEN
        RETURN QUERY VALUES (CASE spot.fraction WHEN 0 THEN way.source ELSE way.target END, 0::bigint);
        RETURN;
    END IF;

    vertex := way.source;
    distance := _part(spot.fraction, CASE WHEN backward THEN way.weight ELSE way.reverse_weight END);
    IF distance IS NOT NULL THEN
        RETURN NEXT;
    END IF;
    vertex := way.target;
    way.weight := CASE WHEN backward THEN way.reverse_weight ELSE way.weight END;
    distance := _part(1, way.weight) - _part(spot.fraction, way.weight);
    IF distance IS NOT NULL THEN
        RETURN NEXT;
    END IF;
END $$;

COMMENT ON FUNCTION "Roads"._doors(spot "Roads".place, backward boolean) IS 'Internal: the vertices through which a place is left, or reached if backward.';

CREATE FUNCTION "Roads"._edge_unit() RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN 1000000000;

COMMENT ON FUNCTION "Roads"._edge_unit() IS 'Internal: how many fine units make one of the graph''s.';

CREATE FUNCTION "Roads"._edit_blocks(chosen "Roads".prepared_set, ids text[], adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO blocks AS list
    SELECT chosen.id, slot / 1024, array_agg(slot % 1024 ORDER BY slot), array_agg(id ORDER BY slot)
    FROM targets
    WHERE id = ANY (ids COLLATE "C") AND target_set = chosen.id
    GROUP BY slot / 1024
    ON CONFLICT (target_set, block) DO UPDATE SET (bits, objs) = (
        SELECT coalesce(array_agg(bit ORDER BY bit), '{}'), coalesce(array_agg(obj ORDER BY bit), '{}')
        FROM unnest(list.bits || excluded.bits, list.objs || excluded.objs) AS slot (bit, obj)
        WHERE adding OR bit <> ALL (excluded.bits)
    );
END $$;

COMMENT ON FUNCTION "Roads"._edit_blocks(chosen "Roads".prepared_set, ids text[], adding boolean) IS 'Internal: mark the slots of targets as taken or as free.';

CREATE FUNCTION "Roads"._edit_entries(chosen "Roads".prepared_set, ids text[], adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO objcold
        SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj COLLATE "C")
        FROM _entries(chosen, ids, 'i')
        GROUP BY hub, dist
        ON CONFLICT (hub, target_set, dist)
            DO UPDATE SET objs = _edited(objcold.objs, excluded.objs, adding)
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM objcold WHERE ctid = ANY (emptied);

    PERFORM _refresh_knn_lists(chosen, ids);
    PERFORM CASE
        WHEN chosen.layered THEN _edit_layers(chosen, ids, kind)
        ELSE _edit_lists(chosen, ids, kind, adding)
    END
    FROM (SELECT _kind(false) UNION SELECT _kind(true)) AS kinds (kind);
END $$;

COMMENT ON FUNCTION "Roads"._edit_entries(chosen "Roads".prepared_set, ids text[], adding boolean) IS 'Internal: add targets to all that forward queries and rkfn read by hub, or remove them.';

CREATE FUNCTION "Roads"._edit_layers(chosen "Roads".prepared_set, ids text[], wanted "char") RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH layer AS (
        SELECT hub, slot / 1024 AS block, dist::integer, bit_or(set_bit(B'0'::bit(1024), slot % 1024, 1)) AS bits
        FROM _entries(chosen, ids, wanted)
        GROUP BY 1, 2, 3
    ),
    spanned AS (
        SELECT *, min(dist) OVER same_row AS nearest, max(dist) OVER same_row AS farthest
        FROM layer
        WINDOW same_row AS (PARTITION BY hub, block)
    ),
    edited AS (
        INSERT INTO hub_layers AS list
        SELECT chosen.id, hub, block, wanted, nearest,
            bit_or("bit"(bits, (farthest - nearest + 1) * 1024, true) >> (dist - nearest) * 1024)
        FROM spanned
        GROUP BY hub, block, nearest
        ON CONFLICT (hub, target_set, kind, block) DO UPDATE SET (nearest, layers) = (
            SELECT lowest, ("bit"(list.layers, width, true) >> (list.nearest - lowest) * 1024)
                # ("bit"(excluded.layers, width, true) >> (excluded.nearest - lowest) * 1024)
            FROM least(list.nearest, excluded.nearest) AS lowest, greatest(
                (list.nearest - lowest) * 1024 + length(list.layers),
                (excluded.nearest - lowest) * 1024 + length(excluded.layers)
            ) AS width
        )
        RETURNING ctid AS address, bit_count(layers) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM hub_layers WHERE ctid = ANY (emptied);
END $$;

COMMENT ON FUNCTION "Roads"._edit_layers(chosen "Roads".prepared_set, ids text[], wanted "char") IS 'Internal: flip the bits of targets in hub_layers of one kind, which adds or removes them.';

CREATE FUNCTION "Roads"._edit_lists(chosen "Roads".prepared_set, ids text[], wanted "char", adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO hub_lists AS list
        SELECT chosen.id, hub, slot / 1024, wanted, min(key),
            array_agg(key ORDER BY key, obj COLLATE "C"), array_agg(obj ORDER BY key, obj COLLATE "C")
        FROM (
            SELECT *, CASE wanted WHEN 'r' THEN dist - radius ELSE dist END AS key
            FROM _entries(chosen, ids, wanted)
        ) AS entry
        GROUP BY hub, slot / 1024
        ON CONFLICT (hub, target_set, kind, block) DO UPDATE SET (nearest, dists, objs) = (
            SELECT coalesce(min(dist), 0), coalesce(array_agg(dist), '{}'), coalesce(array_agg(obj), '{}')
            FROM (
                SELECT * FROM unnest(list.dists || excluded.dists, list.objs || excluded.objs)
                    AS entry (dist, obj)
                WHERE adding OR obj <> ALL (excluded.objs)
                ORDER BY dist, obj
            ) AS kept
        )
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM hub_lists WHERE ctid = ANY (emptied);
END $$;

COMMENT ON FUNCTION "Roads"._edit_lists(chosen "Roads".prepared_set, ids text[], wanted "char", adding boolean) IS 'Internal: add targets to hub_lists of one kind, or remove them.';

CREATE FUNCTION "Roads"._edit_reverse_entries(chosen "Roads".prepared_set, ids text[], adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO revcold
        SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj COLLATE "C")
        FROM _entries(chosen, ids, 'r')
        GROUP BY hub, dist
        ON CONFLICT (hub, target_set, dist)
            DO UPDATE SET objs = _edited(revcold.objs, excluded.objs, adding)
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM revcold WHERE ctid = ANY (emptied);
    PERFORM _edit_lists(chosen, ids, 'r', adding);
END $$;

COMMENT ON FUNCTION "Roads"._edit_reverse_entries(chosen "Roads".prepared_set, ids text[], adding boolean) IS 'Internal: add targets to all that rknn reads by hub, or remove them, by their stored radius.';

CREATE FUNCTION "Roads"._edited(objs text[], ids text[], adding boolean) RETURNS text[]
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
DECLARE
    before integer;
BEGIN
    IF cardinality(ids) > 1 AND adding THEN
        RETURN ARRAY(SELECT unnest(objs || ids) ORDER BY 1);
    ELSIF cardinality(ids) > 1 THEN
        RETURN ARRAY(SELECT unnest(objs) EXCEPT SELECT unnest(ids) ORDER BY 1);
    ELSIF adding THEN
        before := width_bucket(ids[1], objs);
        RETURN objs[:before] || ids || objs[before + 1:];
    END IF;
    RETURN array_remove(objs, ids[1]);
END $$;

COMMENT ON FUNCTION "Roads"._edited(objs text[], ids text[], adding boolean) IS 'Internal: a sorted array with or without some ids.';

CREATE FUNCTION "Roads"._endless() RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((1)::bigint << 60);

COMMENT ON FUNCTION "Roads"._endless() IS 'Internal: no distance is longer.';

CREATE FUNCTION "Roads"._entries(chosen "Roads".prepared_set, ids text[], kind "char") RETURNS TABLE(obj text, slot integer, hub integer, dist bigint, radius bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT member.id, member.slot, entry.hub, entry.dist, member.radius
    FROM unnest(ids) AS given, LATERAL (
        SELECT * FROM targets WHERE id = given COLLATE "C" AND target_set = chosen.id
        OFFSET 0  -- keeps this a lookup per target
    ) AS member,
        _place_entries(ROW(vertex, edge, fraction), kind = 'i', chosen.unit) AS entry
    WHERE kind <> 'r' OR entry.dist <= member.radius
$$;

COMMENT ON FUNCTION "Roads"._entries(chosen "Roads".prepared_set, ids text[], kind "char") IS 'Internal: the label entries of some targets that belong in rows of a kind.';

CREATE FUNCTION "Roads"._farthest_k(chosen "Roads".prepared_set, k integer) RETURNS integer
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k NOT BETWEEN 1 AND chosen.kmax OR NOT chosen.farthest THEN
        PERFORM _reverse_k(chosen, k);
        RAISE 'target set "%" is not prepared for rkfn', chosen.name
        USING ERRCODE = 'CD004', HINT = 'Set the targets again with farthest => true '
            '(farthest=True in Python, --farthest on the command line).';
    END IF;
    RETURN k;
END $$;

COMMENT ON FUNCTION "Roads"._farthest_k(chosen "Roads".prepared_set, k integer) IS 'Internal: k, from 1 to the kmax of a set that must have its farres rows.';

CREATE FUNCTION "Roads"._find_set(wanted text, whole boolean) RETURNS "Roads".prepared_set
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    chosen prepared_set;
BEGIN
    SELECT id, name, kmax, farthest, fine, layered, unit, size INTO chosen
    FROM target_sets WHERE name = wanted COLLATE "C";
    IF NOT FOUND THEN
        RAISE 'target set "%" does not exist', wanted
        USING ERRCODE = 'CD002', HINT = 'Check the name, or create it with set_targets.';
    ELSIF whole AND chosen.fine THEN
        RAISE 'target set "%" has targets on edges, so its distances are not whole', wanted
        USING ERRCODE = 'CD004',
            HINT = 'Call the function whose name ends in _at, with at_vertex(source).';
    END IF;
    RETURN chosen;
END $$;

COMMENT ON FUNCTION "Roads"._find_set(wanted text, whole boolean) IS 'Internal: a target set, which must exist, and have whole distances if the caller needs that.';

CREATE FUNCTION "Roads"._first_layer(digits bit varying, width integer, at integer) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (((((get_bit((digits)::"bit", at) - 1) + (2 * get_bit((digits)::"bit", (at + width)))) + (4 * get_bit((digits)::"bit", (at + (2 * width))))) + (8 * get_bit((digits)::"bit", (at + (3 * width))))) + CASE WHEN (length((digits)::"bit") = (4 * width)) THEN 0 ELSE (((((16 * get_bit((digits)::"bit", (at + (4 * width)))) + (32 * get_bit((digits)::"bit", (at + (5 * width))))) + (64 * get_bit((digits)::"bit", (at + (6 * width))))) + (128 * get_bit((digits)::"bit", (at + (7 * width))))) + (256 * get_bit((digits)::"bit", (at + (8 * width))))) END);

COMMENT ON FUNCTION "Roads"._first_layer(digits bit varying, width integer, at integer) IS 'Internal: the first layer of one bit, read from what _first_layers returned; -1 if it has none.';

CREATE FUNCTION "Roads"._first_layers(layers bit varying, width integer) RETURNS bit varying
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
DECLARE
    none bit varying := "bit"(B'0', width, true);
    seen bit varying := none;
    fresh bit varying;
    digits bit varying[] := array_fill(none, ARRAY[9], ARRAY[0]);
    last_digit integer := 3;
BEGIN
    FOR number IN 1 .. length(layers) / width LOOP
        fresh := substring(layers, (number - 1) * width + 1, width) & ~seen;
        CONTINUE WHEN fresh = none;
        seen := seen | fresh;
        last_digit := CASE WHEN number < 16 THEN 3 ELSE 8 END;
        FOR digit IN 0 .. last_digit LOOP
            CONTINUE WHEN number >> digit & 1 = 0;
            digits[digit] := digits[digit] | fresh;
        END LOOP;
    END LOOP;
    FOR digit IN 1 .. last_digit LOOP
        digits[0] := digits[0] || digits[digit];
    END LOOP;
    RETURN digits[0];
END $$;

COMMENT ON FUNCTION "Roads"._first_layers(layers bit varying, width integer) IS 'Internal: for each bit, 1 + its first layer, or else 0; as 4 or 9 layers of binary digits.';

CREATE FUNCTION "Roads"._from_fine(distance bigint, fine boolean) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((CASE WHEN fine THEN distance ELSE (distance / "Roads"._edge_unit()) END)::double precision / "Roads"._divisor(fine));

COMMENT ON FUNCTION "Roads"._from_fine(distance bigint, fine boolean) IS 'Internal: a distance in fine units as callers see it; fine if it involves a place on an edge.';

CREATE FUNCTION "Roads"._kind(backward boolean) RETURNS "char"
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN (backward AND "Roads"._directed()) THEN 'o'::"char" ELSE 'i'::"char" END;

COMMENT ON FUNCTION "Roads"._kind(backward boolean) IS 'Internal: the kind of rows that a label meets.';

CREATE FUNCTION "Roads"._kth_farthest(set_id integer, k integer) RETURNS TABLE(target text, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT obj, coalesce(dists[k], 0) FROM farres WHERE target_set = set_id
$$;

COMMENT ON FUNCTION "Roads"._kth_farthest(set_id integer, k integer) IS 'Internal: the distance from each target to its k-th farthest other target, or else 0.';

CREATE FUNCTION "Roads"._label(vertex text, backward boolean, OUT hubs integer[], OUT dists bigint[]) RETURNS record
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
BEGIN
    IF backward THEN
        SELECT label.hubs, label.dists::bigint[] INTO hubs, dists
        FROM backcold AS label WHERE label.v = vertex COLLATE "C";
    ELSE
        SELECT label.hubs, label.dists::bigint[] INTO hubs, dists
        FROM forwcold AS label WHERE label.v = vertex COLLATE "C";
    END IF;
    IF NOT FOUND THEN
        RAISE 'vertex "%" is not in the graph', vertex
        USING ERRCODE = 'CD001', HINT = 'Check the id, or load a graph that has it.';
    END IF;
END $$;

COMMENT ON FUNCTION "Roads"._label(vertex text, backward boolean, OUT hubs integer[], OUT dists bigint[]) IS 'Internal: the label of a vertex, which must exist.';

CREATE FUNCTION "Roads"._label_entries(vertices text[], backward boolean) RETURNS TABLE(number integer, hub integer, dist bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT given.number::integer, unnest(label.hubs), unnest(label.dists)
    FROM unnest(vertices) WITH ORDINALITY AS given (vertex, number),
        _label(given.vertex, backward) AS label
$$;

COMMENT ON FUNCTION "Roads"._label_entries(vertices text[], backward boolean) IS 'Internal: the label entries of vertices, which are numbered from 1.';

CREATE FUNCTION "Roads"._lock_set(wanted text) RETURNS "Roads".prepared_set
    LANGUAGE plpgsql
    AS $$
BEGIN
    -- A real update, so that a writer with an older snapshot fails and does not work on stale rows.
    UPDATE target_sets SET size = size WHERE name = wanted COLLATE "C";
    RETURN _find_set(wanted, false);
END $$;

COMMENT ON FUNCTION "Roads"._lock_set(wanted text) IS 'Internal: a set, once no other transaction is changing it.';

CREATE FUNCTION "Roads"._members(places "Roads".place[], given_ids text[], OUT ids text[], OUT spots "Roads".place[]) RETURNS record
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    twice text;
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
            SELECT DISTINCT coalesce(id COLLATE "C", vertex) AS id, ROW(vertex, edge, fraction)::place AS spot
            FROM unnest(given_ids, places) AS given (id, vertex, edge, fraction)
        ) AS member
        ORDER BY id
    ) AS member;
    IF twice IS NOT NULL THEN
        RAISE 'target id "%" is given for two places', twice
        USING ERRCODE = '22023', HINT = 'Give each target an id of its own.';
    END IF;
END $$;

COMMENT ON FUNCTION "Roads"._members(places "Roads".place[], given_ids text[], OUT ids text[], OUT spots "Roads".place[]) IS 'Internal: targets by ascending id, once each. Without ids, each is named after its vertex.';

CREATE FUNCTION "Roads"._nearest(chosen "Roads".prepared_set, hubs integer[], leads bigint[], k integer) RETURNS TABLE(target text, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    AS $$
BEGIN
    IF k <= chosen.kmax + 1 THEN
        RETURN QUERY SELECT * FROM _scan_knn_lists(chosen.id, hubs, leads, chosen.unit, k);
    ELSE
        RETURN QUERY
        SELECT * FROM _scan(chosen, false, hubs, leads, _endless()) AS found
        ORDER BY found.distance, found.target COLLATE "C"
        LIMIT k;
    END IF;
END $$;

COMMENT ON FUNCTION "Roads"._nearest(chosen "Roads".prepared_set, hubs integer[], leads bigint[], k integer) IS 'Internal: the k targets nearest to a label, in order.';

CREATE FUNCTION "Roads"._nearest_at(chosen "Roads".prepared_set, spot "Roads".place, k integer) RETURNS TABLE(target text, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    AS $$
BEGIN
    RETURN QUERY
    SELECT way.target COLLATE "C", min(way.distance)
    FROM (
        SELECT found.target, door.distance + found.distance * (_edge_unit() / chosen.unit) AS distance
        FROM _doors(spot, false) AS door, _label(door.vertex, false) AS label,
            _nearest(chosen, label.hubs, label.dists, k) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, false)
    ) AS way
    GROUP BY 1
    ORDER BY 2, 1
    LIMIT k;
END $$;

COMMENT ON FUNCTION "Roads"._nearest_at(chosen "Roads".prepared_set, spot "Roads".place, k integer) IS 'Internal: knn_at, in order.';

CREATE FUNCTION "Roads"._offer_farthest(chosen "Roads".prepared_set, newcomer text, spot "Roads".place) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO farres AS list
    SELECT chosen.id, found.target, ARRAY[found.distance / (_edge_unit() / chosen.unit)], ARRAY[newcomer]
    FROM _scan_at(chosen, spot, true, _endless()) AS found
    WHERE (
        SELECT (dists[chosen.kmax] * (_edge_unit() / chosen.unit), newcomer COLLATE "C")
            >= (found.distance, objs[chosen.kmax])
        FROM farres WHERE target_set = chosen.id AND obj = found.target COLLATE "C"
    ) IS NOT TRUE
    ON CONFLICT (target_set, obj) DO UPDATE SET (dists, objs) = (
        SELECT (array_agg(dist ORDER BY dist DESC, obj))[:chosen.kmax],
            (array_agg(obj ORDER BY dist DESC, obj))[:chosen.kmax]
        FROM unnest(list.dists || excluded.dists, list.objs || excluded.objs) AS entry (dist, obj)
    );
END $$;

COMMENT ON FUNCTION "Roads"._offer_farthest(chosen "Roads".prepared_set, newcomer text, spot "Roads".place) IS 'Internal: put a target that is not yet in the set into the farres rows that it belongs in.';

CREATE FUNCTION "Roads"._on_same_edge(set_id integer, spot "Roads".place, backward boolean) RETURNS TABLE(target text, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT id, direct
    FROM (
        SELECT id, CASE
            WHEN backward THEN _direct(on_edge(edge, fraction), spot)
            ELSE _direct(spot, on_edge(edge, fraction))
        END AS direct
        FROM targets
        WHERE edge = spot.edge AND target_set = set_id
        OFFSET 0
    ) AS sharing
    WHERE direct IS NOT NULL
$$;

COMMENT ON FUNCTION "Roads"._on_same_edge(set_id integer, spot "Roads".place, backward boolean) IS 'Internal: the targets that a place reaches without passing a vertex, or that so reach it.';

CREATE FUNCTION "Roads"._part(fraction double precision, weight bigint) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN round((((fraction)::numeric * (weight)::numeric) * ("Roads"._edge_unit())::numeric));

COMMENT ON FUNCTION "Roads"._part(fraction double precision, weight bigint) IS 'Internal: a fraction of a weight.';

CREATE FUNCTION "Roads"._place_entries(spot "Roads".place, backward boolean, unit bigint) RETURNS TABLE(hub integer, dist bigint)
    LANGUAGE plpgsql STABLE ROWS 100 PARALLEL SAFE
    AS $$
BEGIN
    IF spot.edge IS NULL THEN
        RETURN QUERY
        SELECT unnest(hubs), unnest(dists) * unit FROM _label(spot.vertex, backward);
    ELSE
        RETURN QUERY
        SELECT entry.hub, min(door.distance + entry.dist * unit)
        FROM _doors(spot, backward) AS door, _label(door.vertex, backward) AS label,
            unnest(label.hubs, label.dists) AS entry (hub, dist)
        GROUP BY entry.hub;
    END IF;
END $$;

COMMENT ON FUNCTION "Roads"._place_entries(spot "Roads".place, backward boolean, unit bigint) IS 'Internal: the label of a place. The unit must be the fine one, unless the place is a vertex.';

CREATE FUNCTION "Roads"._place_of(set_id integer, obj text) RETURNS "Roads".place
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
BEGIN
    RETURN (
        SELECT ROW(vertex, edge, fraction)::place
        FROM targets WHERE id = obj COLLATE "C" AND target_set = set_id
    );
END $$;

COMMENT ON FUNCTION "Roads"._place_of(set_id integer, obj text) IS 'Internal: where a target is.';

CREATE FUNCTION "Roads"._range_bound(k integer, low double precision, high double precision, fine boolean) RETURNS bigint
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k < 1 OR low > high OR high = 'NaN' THEN
        PERFORM _checked_k(k);
        RAISE 'low = % and high = % are not a range', low, high
        USING ERRCODE = '22023', HINT = 'Pass two numbers with low <= high.';
    END IF;
    RETURN least(greatest(high, 0), _endless() / _divisor(fine)) * _divisor(fine) * (1 + 1e-15);
END $$;

COMMENT ON FUNCTION "Roads"._range_bound(k integer, low double precision, high double precision, fine boolean) IS 'Internal: a bound on the stored distances that top_k_range wants. Checks its arguments.';

CREATE FUNCTION "Roads"._refresh_farthest(chosen "Roads".prepared_set, ids text[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO farres
    SELECT chosen.id, given, coalesce(list.dists, '{}'), coalesce(list.objs, '{}')
    FROM unnest(ids) AS given, LATERAL (
        SELECT array_agg(distance / (_edge_unit() / chosen.unit)) AS dists, array_agg(target) AS objs
        FROM (
            SELECT * FROM _scan_at(chosen, _place_of(chosen.id, given), false, _endless())
            WHERE target <> given COLLATE "C"
            ORDER BY distance DESC, target COLLATE "C"
            LIMIT chosen.kmax
        ) AS found
    ) AS list
    ON CONFLICT (target_set, obj) DO UPDATE SET dists = excluded.dists, objs = excluded.objs;
END $$;

COMMENT ON FUNCTION "Roads"._refresh_farthest(chosen "Roads".prepared_set, ids text[]) IS 'Internal: ReFar''s offline phase for some targets.';

CREATE FUNCTION "Roads"._refresh_knn_lists(chosen "Roads".prepared_set, ids text[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    room integer := chosen.kmax + 1;
    stale integer[] := ARRAY(
        SELECT hub
        FROM _entries(chosen, ids, 'i') AS entry
        GROUP BY hub
        HAVING min(dist) <= coalesce((
            SELECT dists[room] FROM knn_lists WHERE hub = entry.hub AND target_set = chosen.id
        ), _endless())
        ORDER BY hub
    );
BEGIN
    DELETE FROM knn_lists WHERE hub = ANY (stale) AND target_set = chosen.id;
    DELETE FROM knncold WHERE hub = ANY (stale) AND target_set = chosen.id;
    WITH listed AS (
        INSERT INTO knn_lists
        SELECT chosen.id, stale_hub, list.dists, list.objs
        FROM unnest(stale) AS stale_hub, LATERAL (
            SELECT array_agg(dist) AS dists, array_agg(obj) AS objs
            FROM (
                SELECT dist, unnest(objs[:room]) AS obj
                FROM (
                    SELECT dist, objs FROM objcold
                    WHERE hub = stale_hub AND target_set = chosen.id
                    ORDER BY dist
                    LIMIT room
                ) AS nearest_rows
                LIMIT room
            ) AS entry
        ) AS list
        WHERE list.objs IS NOT NULL
        RETURNING *
    )
    INSERT INTO knncold
    SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj)
    FROM listed, unnest(dists[:chosen.kmax], objs[:chosen.kmax]) AS entry (dist, obj)
    GROUP BY hub, dist;
END $$;

COMMENT ON FUNCTION "Roads"._refresh_knn_lists(chosen "Roads".prepared_set, ids text[]) IS 'Internal: derive knn_lists and knncold from objcold, at the hubs where targets came or went.';

CREATE FUNCTION "Roads"._refresh_nearest(chosen "Roads".prepared_set, ids text[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    resized text[] COLLATE "C";
BEGIN
    WITH refreshed AS (
        INSERT INTO knnres
        SELECT chosen.id, given, coalesce(list.dists, '{}'), coalesce(list.objs, '{}')
        FROM unnest(ids) AS given, LATERAL (
            SELECT (array_agg(distance / (_edge_unit() / chosen.unit)))[:chosen.kmax] AS dists,
                (array_agg(target))[:chosen.kmax] AS objs
            FROM _nearest_at(chosen, _place_of(chosen.id, given), chosen.kmax + 1)
            WHERE target <> given COLLATE "C"
        ) AS list
        ON CONFLICT (target_set, obj) DO UPDATE SET dists = excluded.dists, objs = excluded.objs
        RETURNING obj, coalesce(dists[chosen.kmax], _endless()) AS radius
    )
    SELECT array_agg(obj) INTO resized
    FROM refreshed
    WHERE radius IS DISTINCT FROM (
        SELECT radius FROM targets WHERE id = refreshed.obj AND target_set = chosen.id
    );

    -- A new target has no radius yet, and so no entries to remove.
    PERFORM _edit_reverse_entries(chosen, resized, false);
    UPDATE targets SET radius = (
        SELECT coalesce(dists[chosen.kmax], _endless())
        FROM knnres WHERE target_set = chosen.id AND obj = targets.id
    )
    WHERE id = ANY (resized) AND target_set = chosen.id;
    PERFORM _edit_reverse_entries(chosen, resized, true);
END $$;

COMMENT ON FUNCTION "Roads"._refresh_nearest(chosen "Roads".prepared_set, ids text[]) IS 'Internal: ReHub''s offline phase for some targets.';

CREATE FUNCTION "Roads"._remove(chosen "Roads".prepared_set, ids text[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    gone text[] COLLATE "C" := ids;
    stale text[] COLLATE "C";
BEGIN
    stale := ARRAY(
        SELECT DISTINCT found.target COLLATE "C"
        FROM unnest(gone) AS given,
            _reverse_nearest_at(chosen, _place_of(chosen.id, given), chosen.kmax) AS found
        WHERE found.target <> ALL (gone) AND (
            SELECT given = ANY (objs)
            FROM knnres WHERE target_set = chosen.id AND obj = found.target COLLATE "C"
        )
    );
    PERFORM _edit_reverse_entries(chosen, gone, false);
    PERFORM _edit_entries(chosen, gone, false);
    PERFORM _edit_blocks(chosen, gone, false);
    DELETE FROM targets WHERE id = ANY (gone) AND target_set = chosen.id;
    DELETE FROM knnres WHERE target_set = chosen.id AND obj = ANY (gone);
    DELETE FROM farres WHERE target_set = chosen.id AND obj = ANY (gone);

    PERFORM _refresh_nearest(chosen, stale);
    PERFORM _refresh_farthest(
        chosen, ARRAY(SELECT obj FROM farres WHERE target_set = chosen.id AND objs && gone)
    );
END $$;

COMMENT ON FUNCTION "Roads"._remove(chosen "Roads".prepared_set, ids text[]) IS 'Internal: remove targets that are in the set.';

CREATE FUNCTION "Roads"._reverse_k(chosen "Roads".prepared_set, k integer) RETURNS integer
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k NOT BETWEEN 1 AND chosen.kmax THEN
        PERFORM _checked_k(k);
        RAISE 'k = % is above the kmax of target set "%", which is %', k, chosen.name, chosen.kmax
        USING ERRCODE = 'CD004',
            HINT = format('Lower k, or set the targets again with a kmax of %s or more.', k);
    END IF;
    RETURN k;
END $$;

COMMENT ON FUNCTION "Roads"._reverse_k(chosen "Roads".prepared_set, k integer) IS 'Internal: k, from 1 to the set''s kmax.';

CREATE FUNCTION "Roads"._reverse_nearest(set_id integer, hubs integer[], leads bigint[], unit bigint, kmax integer, k integer) RETURNS TABLE(target text, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT found.target, found.distance + own.radius
    FROM _scan_lists(set_id, 'r', hubs, leads, unit, 0) AS found, LATERAL (
        SELECT coalesce(dists[kmax], _endless()) AS radius, coalesce(dists[k], _endless()) AS kth
        FROM knnres
        WHERE target_set = set_id AND obj = found.target COLLATE "C"
        OFFSET 0  -- keeps this a lookup per target, whatever the statistics say
    ) AS own
    WHERE found.distance + own.radius <= own.kth
$$;

COMMENT ON FUNCTION "Roads"._reverse_nearest(set_id integer, hubs integer[], leads bigint[], unit bigint, kmax integer, k integer) IS 'Internal: rknn of a backward label, in no order.';

CREATE FUNCTION "Roads"._reverse_nearest_at(chosen "Roads".prepared_set, spot "Roads".place, k integer) RETURNS TABLE(target text, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    AS $$
DECLARE
    to_fine bigint := _edge_unit() / chosen.unit;
BEGIN
    -- A target that has the place within its radius has a door within it too, or shares the edge.
    RETURN QUERY
    SELECT way.target COLLATE "C", min(way.distance)
    FROM (
        SELECT found.target, found.distance * to_fine + door.distance AS distance
        FROM _doors(spot, true) AS door, _label(door.vertex, true) AS label,
            _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, k) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, true)
    ) AS way
    WHERE way.distance <= (
        SELECT coalesce(dists[k] * to_fine, _endless())
        FROM knnres WHERE target_set = chosen.id AND obj = way.target COLLATE "C"
    )
    GROUP BY 1;
END $$;

COMMENT ON FUNCTION "Roads"._reverse_nearest_at(chosen "Roads".prepared_set, spot "Roads".place, k integer) IS 'Internal: rknn_at, in no order.';

CREATE FUNCTION "Roads"._scan(chosen "Roads".prepared_set, backward boolean, hubs integer[], leads bigint[], high bigint) RETURNS TABLE(target text, distance bigint)
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
BEGIN
    IF chosen.layered THEN
        RETURN QUERY SELECT * FROM _scan_layers(chosen.id, _kind(backward), hubs, leads, high);
    ELSE
        RETURN QUERY
        SELECT * FROM _scan_lists(chosen.id, _kind(backward), hubs, leads, chosen.unit, high);
    END IF;
END $$;

COMMENT ON FUNCTION "Roads"._scan(chosen "Roads".prepared_set, backward boolean, hubs integer[], leads bigint[], high bigint) IS 'Internal: the targets at most high from a forward label, or to a backward one, in no order.';

CREATE FUNCTION "Roads"._scan_at(chosen "Roads".prepared_set, spot "Roads".place, backward boolean, high bigint) RETURNS TABLE(target text, distance bigint)
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    to_fine bigint := _edge_unit() / chosen.unit;
BEGIN
    RETURN QUERY
    SELECT way.target COLLATE "C", min(way.distance)
    FROM (
        SELECT found.target, door.distance + found.distance * to_fine AS distance
        FROM _doors(spot, backward) AS door, _label(door.vertex, backward) AS label,
            _scan(chosen, backward, label.hubs, label.dists, high / to_fine) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, backward)
    ) AS way
    WHERE way.distance <= high
    GROUP BY 1;
END $$;

COMMENT ON FUNCTION "Roads"._scan_at(chosen "Roads".prepared_set, spot "Roads".place, backward boolean, high bigint) IS 'Internal: the targets at most high from a place, or to it if backward, in no order.';

CREATE FUNCTION "Roads"._scan_knn_lists(set_id integer, hubs integer[], leads bigint[], unit bigint, k integer) RETURNS TABLE(target text, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    WITH met AS MATERIALIZED (
        SELECT leads[width_bucket(hub, hubs)] * unit AS lead, dists, objs
        FROM knn_lists
        WHERE hub = ANY (hubs) AND target_set = set_id
    )
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead, unnest(objs[:k]) AS obj, unnest(dists[:k]) AS dist
        FROM met
        -- Any one hub with k targets bounds the answer, and that rules out most hubs.
        WHERE lead + dists[1] <= (SELECT coalesce(min(lead + dists[k]), _endless()) FROM met)
    ) AS entry
    GROUP BY obj
    ORDER BY 2, 1
    LIMIT k
$$;

COMMENT ON FUNCTION "Roads"._scan_knn_lists(set_id integer, hubs integer[], leads bigint[], unit bigint, k integer) IS 'Internal: the k targets nearest to a label, in order, for k up to kmax + 1.';

CREATE FUNCTION "Roads"._scan_layers(set_id integer, wanted "char", hubs integer[], leads bigint[], high bigint) RETURNS TABLE(target text, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    WITH met AS (
        SELECT block, layers, (leads[width_bucket(hub, hubs)] + nearest)::integer AS shift
        FROM hub_layers
        WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
    ),
    -- Rows that line up already are merged first, which leaves only a few to pad and shift.
    lined_up AS (
        SELECT block, shift, bit_or(layers) AS layers,
            least(max(shift + length(layers) / 1024) OVER (), high + 1)::integer AS depth
        FROM met
        GROUP BY block, shift, length(layers)
    ),
    merged AS (
        SELECT block,
            _first_layers(bit_or("bit"(layers, depth * 1024, true) >> shift * 1024), 1024) AS digits
        FROM lined_up
        WHERE shift < depth
        GROUP BY block
    )
    SELECT * FROM (
        SELECT slot.obj, _first_layer(merged.digits, 1024, slot.bit) AS distance
        FROM merged, LATERAL (
            SELECT unnest(bits) AS bit, unnest(objs) AS obj
            FROM blocks WHERE target_set = set_id AND block = merged.block
        ) AS slot
        OFFSET 0  -- so that each distance is worked out once
    ) AS found
    WHERE distance >= 0
$$;

COMMENT ON FUNCTION "Roads"._scan_layers(set_id integer, wanted "char", hubs integer[], leads bigint[], high bigint) IS 'Internal: the targets in hub_layers that are at most high from a label.';

CREATE FUNCTION "Roads"._scan_lists(set_id integer, wanted "char", hubs integer[], leads bigint[], unit bigint, high bigint) RETURNS TABLE(target text, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead,
            unnest(CASE WHEN high IS NULL THEN objs ELSE objs[:width_bucket(high - lead, dists)] END) AS obj,
            unnest(CASE WHEN high IS NULL THEN dists ELSE dists[:width_bucket(high - lead, dists)] END) AS dist
        FROM (
            SELECT leads[width_bucket(hub, hubs)] * unit AS lead, dists, objs
            FROM hub_lists
            WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
                AND (high IS NULL OR leads[width_bucket(hub, hubs)] * unit + nearest <= high)
            OFFSET 0  -- so that lead is worked out for each row, and not for each entry
        ) AS met
    ) AS entry
    GROUP BY obj
$$;

COMMENT ON FUNCTION "Roads"._scan_lists(set_id integer, wanted "char", hubs integer[], leads bigint[], unit bigint, high bigint) IS 'Internal: the targets in hub_lists that are at most high from a label; all if high is NULL.';

CREATE FUNCTION "Roads".add_targets(target_set text, targets text[], ids text[] DEFAULT NULL::text[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    RETURN add_targets_at(target_set, _at_vertices(targets), ids);
END $$;

COMMENT ON FUNCTION "Roads".add_targets(target_set text, targets text[], ids text[]) IS 'Add targets to a set, or move those whose id is in it. Returns how many changed.';

CREATE FUNCTION "Roads".add_targets_at(target_set text, targets "Roads".place[], ids text[] DEFAULT NULL::text[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    members record;
    chosen prepared_set;
    changed record;
BEGIN
    IF target_set IS NULL OR targets IS NULL THEN
        RETURN NULL;
    END IF;
    members := _members(targets, ids);
    chosen := _lock_set(target_set);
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
    RETURN cardinality(changed.ids);
END $$;

COMMENT ON FUNCTION "Roads".add_targets_at(target_set text, targets "Roads".place[], ids text[]) IS 'As add_targets, with places. Targets on edges need ids.';

CREATE FUNCTION "Roads".bichromatic_rknn(target_set text, rivals text, source text, k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 100000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    others prepared_set := _find_set(rivals, false);
BEGIN
    RETURN QUERY
    SELECT found.target, _as_float(found.distance / (_edge_unit() / chosen.unit), chosen.fine)
    FROM _bichromatic(chosen, others, at_vertex(source), _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target COLLATE "C";
END $$;

COMMENT ON FUNCTION "Roads".bichromatic_rknn(target_set text, rivals text, source text, k integer) IS 'The targets from which source is no farther than their k-th nearest target in rivals.';

CREATE FUNCTION "Roads".bichromatic_rknn_at(target_set text, rivals text, source "Roads".place, k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 200000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    others prepared_set := _find_set(rivals, false);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _bichromatic(chosen, others, source, _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target COLLATE "C";
END $$;

COMMENT ON FUNCTION "Roads".bichromatic_rknn_at(target_set text, rivals text, source "Roads".place, k integer) IS 'As bichromatic_rknn, to a place.';

CREATE FUNCTION "Roads".distance(source text, target text) RETURNS double precision
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    AS $$
DECLARE
    best bigint;
BEGIN
    -- Short labels: look for each hub of one in the other. width_bucket is a binary search.
    DECLARE
        pair record;
        hub integer;
    BEGIN
        SELECT a.hubs, a.dists, b.hubs AS other_hubs, b.dists AS other_dists INTO pair
        FROM forwcold AS a, backcold AS b
        WHERE a.v = source COLLATE "C" AND b.v = target COLLATE "C";
        IF NOT FOUND THEN
            PERFORM _label(source, false), _label(target, true);  -- names the one that is missing
        END IF;

        FOREACH hub IN ARRAY pair.hubs LOOP
            IF hub = ANY (pair.other_hubs) THEN
                best := least(
                    best,
                    pair.dists[width_bucket(hub, pair.hubs)]
                    + pair.other_dists[width_bucket(hub, pair.other_hubs)]
                );
            END IF;
        END LOOP;
    END;

    RETURN _as_float(best, false);
END $$;

COMMENT ON FUNCTION "Roads".distance(source text, target text) IS 'The length of a shortest path from source to target, or NULL if there is none.';

CREATE FUNCTION "Roads".distance_at(source "Roads".place, target "Roads".place) RETURNS double precision
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    stored bigint;
BEGIN
    -- Wait here for any replacement, or the next statement would keep the old graph's edge unit.
    PERFORM FROM edges LIMIT 0;
    -- The FULL JOIN makes each place show its doors, and so be checked, even if the other has none.
    SELECT least(
        min(way_out.distance + _distance(way_out.vertex, way_in.vertex) * _edge_unit() + way_in.distance)
            FILTER (WHERE way_out.distance + way_in.distance IS NOT NULL),
        _direct(source, target)
    )
    INTO stored
    FROM _doors(source, false) AS way_out FULL JOIN _doors(target, true) AS way_in ON true;
    RETURN _from_fine(stored, coalesce(source.edge, target.edge) IS NOT NULL);
END $$;

COMMENT ON FUNCTION "Roads".distance_at(source "Roads".place, target "Roads".place) IS 'As distance, between places.';

CREATE FUNCTION "Roads".distance_matrix(sources text[], targets text[]) RETURNS TABLE(source text, target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 1e+06 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    layered boolean := (SELECT cardinality(targets) >= graph.layered_from FROM cold_graph AS graph);
    froms text[] COLLATE "C" := _distinct(sources);
    tos text[] COLLATE "C" := _distinct(targets);
    width integer := least(1024, (cardinality(tos) + 7) / 8 * 8);
    -- This also shows that each vertex exists.
    longest bigint := (SELECT max(dist) FROM _label_entries(froms, false))
        + (SELECT max(dist) FROM _label_entries(tos, true));
    blank bit varying;
BEGIN
    IF layered IS NOT TRUE OR longest IS NULL THEN
        RETURN QUERY
        SELECT froms[outward.number], tos[inward.number], _as_float(min(outward.dist + inward.dist), false)
        FROM _label_entries(froms, false) AS outward
        JOIN _label_entries(tos, true) AS inward USING (hub)
        GROUP BY outward.number, inward.number
        ORDER BY outward.number, inward.number;
        RETURN;
    END IF;

    -- Where labels are long and distances few, that join would meet each pair at a hundred hubs.
    -- So the targets are first packed into layers of bits for each hub, as in hub_layers.
    blank := "bit"(B'0', width * (longest::integer + 1), true);
    RETURN QUERY
    WITH inward AS MATERIALIZED (
        SELECT hub, (number - 1) / width AS block,
            bit_or(set_bit(blank, dist::integer * width + (number - 1) % width, 1)) AS layers
        FROM _label_entries(tos, true)
        GROUP BY 1, 2
    ),
    merged AS MATERIALIZED (
        SELECT outward.number, inward.block,
            _first_layers(bit_or(inward.layers >> outward.dist::integer * width), width) AS digits
        FROM _label_entries(froms, false) AS outward
        JOIN inward USING (hub)
        GROUP BY 1, 2
        ORDER BY 1, 2
    )
    SELECT found.source, found.target, _as_float(found.distance, false)
    FROM (
        SELECT slot.source, slot.target, _first_layer(slot.digits, width, slot.bit) AS distance
        FROM (
            SELECT froms[number] AS source, digits, generate_series(0, width - 1) AS bit,
                unnest(tos[block * width + 1 : (block + 1) * width]) AS target
            FROM merged
        ) AS slot
        OFFSET 0  -- so that each distance is worked out once
    ) AS found
    WHERE found.distance >= 0;
END $$;

COMMENT ON FUNCTION "Roads".distance_matrix(sources text[], targets text[]) IS 'The distance from each source to each target that it reaches, by source and then by target.';

CREATE FUNCTION "Roads".distance_matrix_at(sources "Roads".place[], targets "Roads".place[]) RETURNS TABLE(source integer, target integer, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 1e+06 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
BEGIN
    PERFORM FROM unnest(sources || targets) AS spot, _place_entries(spot, false, 1)
    WHERE NOT spot IS NULL;  -- each must exist

    RETURN QUERY
    WITH froms AS (
        SELECT number, sources[number] AS spot FROM generate_subscripts(sources, 1) AS number
        WHERE NOT sources[number] IS NULL
    ),
    tos AS (
        SELECT number, targets[number] AS spot FROM generate_subscripts(targets, 1) AS number
        WHERE NOT targets[number] IS NULL
    ),
    outward AS MATERIALIZED (
        SELECT number, entry.* FROM froms, _place_entries(spot, false, _edge_unit()) AS entry
    ),
    inward AS MATERIALIZED (
        SELECT number, entry.* FROM tos, _place_entries(spot, true, _edge_unit()) AS entry
    ),
    ways (source, target, distance) AS (
        SELECT outward.number, inward.number, outward.dist + inward.dist
        FROM outward JOIN inward USING (hub)
        UNION ALL
        SELECT froms.number, tos.number, _direct(froms.spot, tos.spot)
        FROM froms JOIN tos ON (froms.spot).edge = (tos.spot).edge
    )
    SELECT ways.source, ways.target, _from_fine(
        min(ways.distance),
        coalesce(sources[ways.source].edge, targets[ways.target].edge) IS NOT NULL
    )
    FROM ways
    WHERE ways.distance IS NOT NULL
    GROUP BY 1, 2
    ORDER BY 1, 2;
END $$;

COMMENT ON FUNCTION "Roads".distance_matrix_at(sources "Roads".place[], targets "Roads".place[]) IS 'As distance_matrix, between places. Rows name source and target by their array subscripts.';

CREATE FUNCTION "Roads".drop_targets(target_set text) RETURNS void
    LANGUAGE plpgsql STRICT
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _lock_set(target_set);
BEGIN
    PERFORM _clear(chosen.id);
    DELETE FROM target_sets WHERE name = chosen.name COLLATE "C";
END $$;

COMMENT ON FUNCTION "Roads".drop_targets(target_set text) IS 'Delete a target set.';

CREATE FUNCTION "Roads".knn(target_set text, source text, k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    label record := _label(source, false);
BEGIN
    IF k BETWEEN 1 AND chosen.kmax THEN
        RETURN QUERY
        SELECT found.target, _as_float(found.distance, chosen.fine)
        FROM _scan_knn_lists(chosen.id, label.hubs, label.dists, chosen.unit, k) AS found;
    ELSE
        RETURN QUERY
        SELECT found.target, _as_float(found.distance, chosen.fine)
        FROM _nearest(chosen, label.hubs, label.dists, _checked_k(k)) AS found;
    END IF;
END $$;

COMMENT ON FUNCTION "Roads".knn(target_set text, source text, k integer) IS 'The k targets nearest to source. Any k works; up to the set''s kmax is fastest.';

CREATE FUNCTION "Roads".knn_at(target_set text, source "Roads".place, k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _checked_k(k);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _nearest_at(chosen, source, wanted) AS found;
END $$;

COMMENT ON FUNCTION "Roads".knn_at(target_set text, source "Roads".place, k integer) IS 'As knn, from a place.';

CREATE FUNCTION "Roads".on_edge(edge bigint, fraction double precision) RETURNS "Roads".place
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ROW(NULL::text, edge, fraction)::"Roads".place;

COMMENT ON FUNCTION "Roads".on_edge(edge bigint, fraction double precision) IS 'The place that lies a fraction of the way from an edge''s source to its target.';

CREATE FUNCTION "Roads".one_to_many(target_set text, source text) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 10000 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    label record := _label(source, false);
BEGIN
    IF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, _as_float(found.distance, false)
        FROM _scan_layers(chosen.id, 'i', label.hubs, label.dists, _endless()) AS found
        ORDER BY found.distance, found.target COLLATE "C";
    ELSE
        RETURN QUERY
        SELECT found.target, _as_float(found.distance, chosen.fine)
        FROM _scan_lists(chosen.id, 'i', label.hubs, label.dists, chosen.unit, NULL) AS found
        ORDER BY found.distance, found.target COLLATE "C";
    END IF;
END $$;

COMMENT ON FUNCTION "Roads".one_to_many(target_set text, source text) IS 'Every target that source reaches, by distance and then by id.';

CREATE FUNCTION "Roads".one_to_many_at(target_set text, source "Roads".place) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _scan_at(chosen, source, false, _endless()) AS found
    ORDER BY found.distance, found.target COLLATE "C";
END $$;

COMMENT ON FUNCTION "Roads".one_to_many_at(target_set text, source "Roads".place) IS 'As one_to_many, from a place.';

CREATE FUNCTION "Roads".path(source text, target text) RETURNS TABLE(seq integer, vertex text, distance double precision, edge bigint)
    LANGUAGE plpgsql STABLE STRICT ROWS 10 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    total bigint := _distance(source, target);
    lightest bigint := (SELECT graph.lightest FROM cold_graph AS graph);
    depth integer := 1;
    vertices text[] COLLATE "C" := ARRAY[source];
    lengths bigint[] := ARRAY[0];
    edge_ids bigint[] := '{}';
    entered text[] COLLATE "C" := ARRAY[source];  -- since the last arc that was not free
    remaining bigint;
    next_arc record;
BEGIN
    IF total IS NULL THEN
        RETURN;
    END IF;

    -- A depth-first walk over the arcs that stay on a shortest path, by ascending id.
    -- Only arcs of weight zero can lead it into a dead end.
    WHILE vertices[depth] <> target COLLATE "C" LOOP
        remaining := total - lengths[depth];
        SELECT arc.* INTO next_arc
        FROM (
            SELECT unnest(arcs.heads) AS head, unnest(arcs.weights) AS weight, unnest(arcs.edges) AS id
            FROM arcs WHERE arcs.v = vertices[depth]
        ) AS arc
        WHERE CASE
            WHEN arc.head = target COLLATE "C" THEN coalesce(arc.weight, 1) = remaining
            WHEN coalesce(arc.weight, 1) + lightest > remaining THEN false
            WHEN arc.weight = 0 AND arc.head = ANY (entered) THEN false
            ELSE coalesce(arc.weight, 1) + _distance(arc.head, target COLLATE "C") = remaining
        END
        LIMIT 1;

        IF FOUND THEN
            edge_ids[depth] := next_arc.id;
            lengths[depth + 1] := lengths[depth] + coalesce(next_arc.weight, 1);
            vertices[depth + 1] := next_arc.head;
            entered := CASE WHEN next_arc.weight = 0 THEN entered END || next_arc.head;
            depth := depth + 1;
        ELSIF lengths[depth - 1] = lengths[depth] THEN
            depth := depth - 1;
        ELSE
            RAISE 'the labels and the arcs of vertex "%" disagree', vertices[depth]
            USING ERRCODE = 'XX001', HINT = 'Run cold verify, and load the graph again.';
        END IF;
    END LOOP;

    RETURN QUERY
    SELECT step.seq::integer, step.vertex, _as_float(step.length, false), step.edge
    FROM unnest(vertices[:depth], lengths[:depth], edge_ids[:depth - 1])
        WITH ORDINALITY AS step (vertex, length, edge, seq);
END $$;

COMMENT ON FUNCTION "Roads".path(source text, target text) IS 'The vertices of a shortest path with their distance from source; no rows if there is none.';

CREATE FUNCTION "Roads".remove_targets(target_set text, ids text[]) RETURNS integer
    LANGUAGE plpgsql STRICT
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    chosen prepared_set := _lock_set(target_set);
    gone text[] COLLATE "C";
BEGIN
    gone := ARRAY(SELECT id FROM unnest(_distinct(ids)) AS id WHERE NOT _place_of(chosen.id, id) IS NULL);
    PERFORM _change(chosen, gone, '{}', '{}');
    RETURN cardinality(gone);
END $$;

COMMENT ON FUNCTION "Roads".remove_targets(target_set text, ids text[]) IS 'Remove targets from a set by id. Returns how many of them were in it.';

CREATE FUNCTION "Roads".rkfn(target_set text, source text, k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _farthest_k(chosen, k);
    label record := _label(source, true);
BEGIN
    -- A FULL JOIN can only be hashed or merged: no statistics can turn it into a nested loop.
    IF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, _as_float(found.distance, false)
        FROM _scan_layers(chosen.id, _kind(true), label.hubs, label.dists, _endless()) AS found
        FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target COLLATE "C" = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target COLLATE "C";
    ELSE
        RETURN QUERY
        SELECT found.target, _as_float(found.distance, chosen.fine)
        FROM _scan_lists(chosen.id, _kind(true), label.hubs, label.dists, chosen.unit, NULL) AS found
        FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target COLLATE "C" = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target COLLATE "C";
    END IF;
END $$;

COMMENT ON FUNCTION "Roads".rkfn(target_set text, source text, k integer) IS 'The targets from which source is no nearer than their k-th farthest other target.';

CREATE FUNCTION "Roads".rkfn_at(target_set text, source "Roads".place, k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _farthest_k(chosen, k);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _scan_at(chosen, source, true, _endless()) AS found
    FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target COLLATE "C" = found.target
    WHERE coalesce(found.distance >= kth.distance * (_edge_unit() / chosen.unit), false)
    ORDER BY found.distance, found.target COLLATE "C";
END $$;

COMMENT ON FUNCTION "Roads".rkfn_at(target_set text, source "Roads".place, k integer) IS 'As rkfn, to a place.';

CREATE FUNCTION "Roads".rknn(target_set text, source text, k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _reverse_k(chosen, k);
    label record := _label(source, true);
BEGIN
    RETURN QUERY
    SELECT found.target, _as_float(found.distance, chosen.fine)
    FROM _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, wanted) AS found
    ORDER BY found.distance, found.target COLLATE "C";
END $$;

COMMENT ON FUNCTION "Roads".rknn(target_set text, source text, k integer) IS 'The targets from which source is no farther than their k-th nearest other target.';

CREATE FUNCTION "Roads".rknn_at(target_set text, source "Roads".place, k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    RETURN QUERY SELECT * FROM route_rknn_at(target_set, ARRAY[source], k);
END $$;

COMMENT ON FUNCTION "Roads".rknn_at(target_set text, source "Roads".place, k integer) IS 'As rknn, to a place.';

CREATE FUNCTION "Roads".route_rknn(target_set text, route text[], k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 100000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _reverse_k(chosen, k);
BEGIN
    RETURN QUERY
    SELECT found.target COLLATE "C", _as_float(min(found.distance), chosen.fine)
    FROM unnest(_distinct(route)) AS stop, _label(stop, true) AS label,
        _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, wanted) AS found
    GROUP BY 1
    ORDER BY min(found.distance), 1;
END $$;

COMMENT ON FUNCTION "Roads".route_rknn(target_set text, route text[], k integer) IS 'The union of rknn over the vertices of a route, with each target''s distance to the route.';

CREATE FUNCTION "Roads".route_rknn_at(target_set text, route "Roads".place[], k integer DEFAULT 1) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 200000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _reverse_k(chosen, k);
    fine boolean := chosen.fine OR EXISTS (SELECT FROM unnest(route) WHERE edge IS NOT NULL);
BEGIN
    RETURN QUERY
    SELECT found.target COLLATE "C", _from_fine(min(found.distance), fine)
    FROM (SELECT DISTINCT * FROM unnest(route) AS stop WHERE NOT stop IS NULL) AS stop,
        _reverse_nearest_at(chosen, ROW(stop.*)::place, wanted) AS found
    GROUP BY 1
    ORDER BY min(found.distance), 1;
END $$;

COMMENT ON FUNCTION "Roads".route_rknn_at(target_set text, route "Roads".place[], k integer) IS 'As route_rknn, over places.';

CREATE FUNCTION "Roads".set_targets(target_set text, targets text[], kmax integer DEFAULT 16, farthest boolean DEFAULT NULL::boolean, ids text[] DEFAULT NULL::text[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    RETURN set_targets_at(target_set, _at_vertices(targets), kmax, farthest, ids);
END $$;

COMMENT ON FUNCTION "Roads".set_targets(target_set text, targets text[], kmax integer, farthest boolean, ids text[]) IS 'Create or replace a target set, and return its size. farthest prepares it for rkfn, which is the default up to 4,000 targets. Without ids, a target''s id is its vertex.';

CREATE FUNCTION "Roads".set_targets_at(target_set text, targets "Roads".place[], kmax integer DEFAULT 16, farthest boolean DEFAULT NULL::boolean, ids text[] DEFAULT NULL::text[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    members record;
    chosen prepared_set;
BEGIN
    IF target_set IS NULL OR targets IS NULL THEN
        RETURN NULL;
    END IF;
    members := _members(targets, ids);
    chosen := _claim_set(
        target_set, kmax, farthest, EXISTS (SELECT FROM unnest(targets) WHERE edge IS NOT NULL),
        cardinality(members.ids)
    );
    chosen.size := 0;
    PERFORM _add(chosen, members.ids, members.spots);
    RETURN cardinality(members.ids);
END $$;

COMMENT ON FUNCTION "Roads".set_targets_at(target_set text, targets "Roads".place[], kmax integer, farthest boolean, ids text[]) IS 'As set_targets, with places. Targets on edges need ids.';

CREATE FUNCTION "Roads".top_k_range(target_set text, source text, k integer, low double precision, high double precision) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    bound bigint := _range_bound(k, low, high, chosen.fine);
    label record := _label(source, false);
BEGIN
    IF low <= 0 AND k <= chosen.kmax THEN
        RETURN QUERY
        SELECT found.target, _as_float(found.distance, chosen.fine)
        FROM _scan_knn_lists(chosen.id, label.hubs, label.dists, chosen.unit, k) AS found
        WHERE _as_float(found.distance, chosen.fine) < high;
    ELSIF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, shown
        FROM _scan_layers(chosen.id, 'i', label.hubs, label.dists, bound) AS found,
            LATERAL (SELECT _as_float(found.distance, false)) AS distance (shown)
        WHERE shown >= low AND shown < high
        ORDER BY found.distance, found.target COLLATE "C"
        LIMIT k;
    ELSE
        RETURN QUERY
        SELECT found.target, shown
        FROM _scan_lists(chosen.id, 'i', label.hubs, label.dists, chosen.unit, bound) AS found,
            LATERAL (SELECT _as_float(found.distance, chosen.fine)) AS distance (shown)
        WHERE shown >= low AND shown < high
        ORDER BY found.distance, found.target COLLATE "C"
        LIMIT k;
    END IF;
END $$;

COMMENT ON FUNCTION "Roads".top_k_range(target_set text, source text, k integer, low double precision, high double precision) IS 'The k targets nearest to source among those with low <= distance < high.';

CREATE FUNCTION "Roads".top_k_range_at(target_set text, source "Roads".place, k integer, low double precision, high double precision) RETURNS TABLE(target text, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'Roads', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    bound bigint := _range_bound(k, low, high, true);
    fine boolean := chosen.fine OR source.edge IS NOT NULL;
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, fine)
    FROM _scan_at(chosen, source, false, bound) AS found
    WHERE _from_fine(found.distance, fine) >= low AND _from_fine(found.distance, fine) < high
    ORDER BY found.distance, found.target COLLATE "C"
    LIMIT k;
END $$;

COMMENT ON FUNCTION "Roads".top_k_range_at(target_set text, source "Roads".place, k integer, low double precision, high double precision) IS 'As top_k_range, from a place.';

CREATE FUNCTION cold._graphs() RETURNS TABLE(name text, format text, vertices bigint, edges bigint, directed boolean, weighted boolean, id_type text, distance_type text, label_entries bigint, bytes bigint, owner text, loaded_at timestamp with time zone)
    LANGUAGE plpgsql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
DECLARE
    home record;
BEGIN
    -- Only plain tables are read: a view or a policy would run its author's code as the caller.
    FOR home IN
        SELECT schema.oid, schema.nspname::text, pg_get_userbyid(schema.nspowner)::text AS owner
        FROM pg_namespace AS schema
        JOIN pg_class AS marker ON marker.relnamespace = schema.oid
        WHERE marker.relname IN ('cold_graph', 'alembic_version')
            AND marker.relkind = 'r' AND NOT marker.relrowsecurity
            AND has_schema_privilege(schema.oid, 'USAGE')
            AND has_table_privilege(marker.oid, 'SELECT') IS NOT FALSE  -- NULL if just exchanged
        GROUP BY schema.oid, schema.nspname, schema.nspowner
        HAVING count(*) = 2
        ORDER BY schema.nspname
    LOOP
        bytes := (
            SELECT sum(pg_total_relation_size(to_regclass(format('%I.%I', home.nspname, relname))))
            FROM pg_class WHERE relnamespace = home.oid AND relkind = 'r'
        );
        BEGIN
            RETURN QUERY EXECUTE format(
                'SELECT $1, version_num::text, vertices, edges, directed, weighted, id_type, '
                    'CASE decimals WHEN 0 THEN ''bigint'' ELSE ''double precision'' END, '
                    'label_entries, $2, $3, loaded_at '
                'FROM ONLY %1$I.cold_graph, ONLY %1$I.alembic_version', home.nspname
            ) USING home.nspname, bytes, home.owner;
        EXCEPTION WHEN syntax_error_or_access_rule_violation OR invalid_schema_name THEN
            CONTINUE;  -- dropped a moment ago, or not a graph after all
        END;
    END LOOP;
END $_$;

COMMENT ON FUNCTION cold._graphs() IS 'Internal: the rows of cold.graphs.';

CREATE FUNCTION hops._add(chosen hops.prepared_set, ids bigint[], places hops.place[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    stale bigint[]  := '{}';
    free_slots integer[] := ARRAY(
        SELECT number * 1024 + bit
        FROM generate_series(0, (chosen.size + cardinality(ids)) / 1024) AS number, coalesce(
            (SELECT bits FROM blocks WHERE target_set = chosen.id AND block = number), '{}'
        ) AS taken, LATERAL (
            SELECT generate_series(0, 1023) WHERE cardinality(taken) < 1024
            EXCEPT SELECT unnest(taken) WHERE cardinality(taken) < 1024
        ) AS free (bit)
        ORDER BY 1
        LIMIT cardinality(ids)
    );
BEGIN
    FOR i IN 1 .. CASE chosen.size WHEN 0 THEN 0 ELSE cardinality(ids) END LOOP
        stale := stale || ARRAY(
            SELECT found.target
            FROM _reverse_nearest_at(chosen, places[i], chosen.kmax) AS found
            WHERE (
                SELECT (found.distance, ids[i] )
                    > (dists[chosen.kmax] * (_edge_unit() / chosen.unit), objs[chosen.kmax])
                FROM knnres WHERE target_set = chosen.id AND obj = found.target 
            ) IS NOT TRUE
        );
        IF chosen.farthest THEN
            PERFORM _offer_farthest(chosen, ids[i], places[i]);
        END IF;
    END LOOP;

    INSERT INTO targets (target_set, id, vertex, edge, fraction, slot)
    SELECT chosen.id, * FROM unnest(ids, places, free_slots);
    PERFORM _edit_blocks(chosen, ids, true);
    PERFORM _edit_entries(chosen, ids, true);
    PERFORM _refresh_nearest(chosen, _distinct(stale || ids ));
    IF chosen.farthest THEN
        PERFORM _refresh_farthest(chosen, ids);
    END IF;
END $$;

COMMENT ON FUNCTION hops._add(chosen hops.prepared_set, ids bigint[], places hops.place[]) IS 'Internal: add targets whose ids are not in the set.';

CREATE FUNCTION hops._as_bigint(distance bigint, fine boolean) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN distance;

COMMENT ON FUNCTION hops._as_bigint(distance bigint, fine boolean) IS 'Internal: a stored distance as callers see it.';

CREATE FUNCTION hops.at_vertex(vertex bigint) RETURNS hops.place
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ROW(vertex, NULL::bigint, NULL::double precision)::hops.place;

COMMENT ON FUNCTION hops.at_vertex(vertex bigint) IS 'A vertex as a place.';

CREATE FUNCTION hops._at_vertices(vertices bigint[]) RETURNS hops.place[]
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ARRAY(SELECT hops.at_vertex(vertex.vertex) AS at_vertex FROM unnest(_at_vertices.vertices) vertex(vertex));

COMMENT ON FUNCTION hops._at_vertices(vertices bigint[]) IS 'Internal: vertices as places.';

CREATE FUNCTION hops._bichromatic(chosen hops.prepared_set, rivals hops.prepared_set, spot hops.place, k integer) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 100 PARALLEL SAFE
    AS $$
BEGIN
    -- If k rivals are nearer to a hub than the door is, they are nearer to every target whose way
    -- leads over that hub. The targets of the other hubs are checked one by one.
    RETURN QUERY
    WITH open_hubs AS (
        SELECT door.distance, kept.hubs, kept.dists
        FROM _doors(spot, true) AS door, _label(door.vertex, true) AS label, LATERAL (
            SELECT array_agg(entry.hub) AS hubs, array_agg(entry.dist) AS dists
            FROM unnest(label.hubs, label.dists) AS entry (hub, dist)
            WHERE entry.dist * rivals.unit <= coalesce((
                SELECT list.dists[k] FROM knn_lists AS list
                WHERE list.hub = entry.hub AND list.target_set = rivals.id
            ), _endless())
        ) AS kept
    ),
    candidate AS MATERIALIZED (
        SELECT way.target , min(way.distance) AS distance
        FROM (
            SELECT found.target,
                found.distance * (_edge_unit() / chosen.unit) + open_hubs.distance AS distance
            FROM open_hubs, _scan(chosen, true, open_hubs.hubs, open_hubs.dists, _endless()) AS found
            UNION ALL
            SELECT * FROM _on_same_edge(chosen.id, spot, true)
        ) AS way
        GROUP BY 1
    )
    SELECT * FROM candidate
    WHERE k > (
        SELECT count(*)
        FROM _nearest_at(rivals, _place_of(chosen.id, candidate.target), k) AS rival
        WHERE rival.distance < candidate.distance
    );
END $$;

COMMENT ON FUNCTION hops._bichromatic(chosen hops.prepared_set, rivals hops.prepared_set, spot hops.place, k integer) IS 'Internal: bichromatic_rknn_at, in no order.';

CREATE FUNCTION hops._change(chosen hops.prepared_set, gone bigint[], ids bigint[], places hops.place[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    fine boolean := EXISTS (SELECT FROM unnest(places) WHERE edge IS NOT NULL) OR EXISTS (
        SELECT FROM targets
        WHERE edge IS NOT NULL AND target_set = chosen.id AND id <> ALL (gone )
    );
    new_size integer := chosen.size - cardinality(gone) + cardinality(ids);
    outgrown boolean := NOT (fine OR chosen.layered)
        AND new_size >= (SELECT layered_from FROM cold_graph);
BEGIN
    -- Building afresh is the only way to change a set's unit or form, and is the faster way to make
    -- a large change.
    IF fine <> chosen.fine OR outgrown OR cardinality(gone) + cardinality(ids) > 16 + chosen.size / 4
    THEN
        PERFORM set_targets_at(
            chosen.name, places || array_agg(_place_of(chosen.id, id)), chosen.kmax, chosen.farthest,
            ids || array_agg(id) 
        )
        FROM (
            SELECT id FROM targets WHERE target_set = chosen.id
            EXCEPT SELECT unnest(gone )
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
    UPDATE target_sets SET size = new_size WHERE name = chosen.name COLLATE "C";
END $$;

COMMENT ON FUNCTION hops._change(chosen hops.prepared_set, gone bigint[], ids bigint[], places hops.place[]) IS 'Internal: remove some targets from a locked set, and then add some.';

CREATE FUNCTION hops._checked_k(k integer) RETURNS integer
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k < 1 THEN
        RAISE 'k = % asks for no target', k
        USING ERRCODE = '22023', HINT = 'Pass a whole k of 1 or more.';
    END IF;
    RETURN k;
END $$;

COMMENT ON FUNCTION hops._checked_k(k integer) IS 'Internal: k, which must be 1 or more.';

CREATE FUNCTION hops._claim_set(wanted text, new_kmax integer, with_farthest boolean, on_edges boolean, new_size integer) RETURNS hops.prepared_set
    LANGUAGE plpgsql
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set;
BEGIN
    IF length(wanted) NOT BETWEEN 1 AND 200 THEN
        RAISE '% cannot name a target set', quote_literal(wanted)
        USING ERRCODE = '22023', HINT = 'Pass text of 1 to 200 characters.';
    ELSIF new_kmax BETWEEN 1 AND 1024 IS NOT TRUE THEN
        RAISE 'kmax = % is out of range', new_kmax
        USING ERRCODE = '22023', HINT = 'Pass a whole kmax from 1 to 1024.';
    END IF;

    INSERT INTO target_sets (name, kmax, farthest, fine, layered, unit, size, build)
    SELECT wanted, new_kmax, coalesce(with_farthest, new_size <= 4000), on_edges,
        NOT on_edges AND (new_size >= layered_from) IS TRUE,
        CASE WHEN on_edges THEN _edge_unit() ELSE 1 END, new_size, build
    FROM cold_graph
    ON CONFLICT (name) DO UPDATE SET (kmax, farthest, fine, layered, unit, size) = (
        excluded.kmax, excluded.farthest, excluded.fine, excluded.layered, excluded.unit, excluded.size
    );
    chosen := _find_set(wanted, false);
    PERFORM _clear(chosen.id);
    RETURN chosen;
END $$;

COMMENT ON FUNCTION hops._claim_set(wanted text, new_kmax integer, with_farthest boolean, on_edges boolean, new_size integer) IS 'Internal: create or empty a set, which the caller must then fill.';

CREATE FUNCTION hops._clear(set_id integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    DELETE FROM targets WHERE target_set = set_id;
    DELETE FROM objcold WHERE target_set = set_id;
    DELETE FROM knncold WHERE target_set = set_id;
    DELETE FROM revcold WHERE target_set = set_id;
    DELETE FROM knnres WHERE target_set = set_id;
    DELETE FROM farres WHERE target_set = set_id;
    DELETE FROM knn_lists WHERE target_set = set_id;
    DELETE FROM hub_lists WHERE target_set = set_id;
    DELETE FROM hub_layers WHERE target_set = set_id;
    DELETE FROM blocks WHERE target_set = set_id;
END $$;

COMMENT ON FUNCTION hops._clear(set_id integer) IS 'Internal: delete all rows that belong to a set.';

CREATE FUNCTION hops._direct(source hops.place, target hops.place) RETURNS bigint
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT CASE
        WHEN source.fraction = target.fraction THEN 0
        WHEN source.fraction < target.fraction
            THEN _part(target.fraction, way.weight) - _part(source.fraction, way.weight)
        ELSE _part(source.fraction, way.reverse_weight) - _part(target.fraction, way.reverse_weight)
    END
    FROM (SELECT id, weight, reverse_weight FROM edges) AS way
    WHERE way.id = source.edge AND source.edge = target.edge
$$;

COMMENT ON FUNCTION hops._direct(source hops.place, target hops.place) IS 'Internal: the way between two places on one edge that passes no vertex, or NULL.';

CREATE FUNCTION hops._directed() RETURNS boolean
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN false;

COMMENT ON FUNCTION hops._directed() IS 'Internal: whether the graph is directed.';

CREATE FUNCTION hops._distance(source bigint, target bigint) RETURNS bigint
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    best bigint;
BEGIN
    -- Short labels: look for each hub of one in the other. width_bucket is a binary search.
    DECLARE
        pair record;
        hub integer;
    BEGIN
        SELECT a.hubs, a.dists, b.hubs AS other_hubs, b.dists AS other_dists INTO pair
        FROM forwcold AS a, backcold AS b
        WHERE a.v = source  AND b.v = target ;
        IF NOT FOUND THEN
            PERFORM _label(source, false), _label(target, true);  -- names the one that is missing
        END IF;

        FOREACH hub IN ARRAY pair.hubs LOOP
            IF hub = ANY (pair.other_hubs) THEN
                best := least(
                    best,
                    pair.dists[width_bucket(hub, pair.hubs)]
                    + pair.other_dists[width_bucket(hub, pair.other_hubs)]
                );
            END IF;
        END LOOP;
    END;

    RETURN best;
END $$;

COMMENT ON FUNCTION hops._distance(source bigint, target bigint) IS 'Internal: distance, in stored units.';

CREATE FUNCTION hops._distinct(ids bigint[]) RETURNS bigint[]
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ARRAY(SELECT DISTINCT id.id FROM unnest(_distinct.ids) id(id) WHERE (id.id IS NOT NULL) ORDER BY id.id);

COMMENT ON FUNCTION hops._distinct(ids bigint[]) IS 'Internal: ids in ascending order, once each, no NULL.';

CREATE FUNCTION hops._divisor(fine boolean) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN fine THEN (1000000000.0)::double precision ELSE (1.0)::double precision END;

COMMENT ON FUNCTION hops._divisor(fine boolean) IS 'Internal: how many stored units make a distance of 1.';

CREATE FUNCTION hops._doors(spot hops.place, backward boolean) RETURNS TABLE(vertex bigint, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 2 PARALLEL SAFE
    AS $$
DECLARE
    way record;
BEGIN
    IF spot.edge IS NULL THEN
        RETURN QUERY VALUES (spot.vertex, 0::bigint);
        RETURN;
    ELSIF spot.fraction BETWEEN 0 AND 1 IS NOT TRUE THEN
        RAISE 'fraction % is not on the edge', spot.fraction
        USING ERRCODE = '22023', HINT = 'Pass a fraction from 0 to 1.';
    END IF;
    SELECT * INTO way FROM edges WHERE id = spot.edge;
    IF NOT FOUND THEN
        RAISE 'edge % is not in the graph', spot.edge
        USING ERRCODE = 'CD003', HINT = 'Check the id, or load the graph with edge ids.';
    ELSIF spot.fraction IN (0, 1) THEN
        RETURN QUERY VALUES (CASE spot.fraction WHEN 0 THEN way.source ELSE way.target END, 0::bigint);
        RETURN;
    END IF;

    vertex := way.source;
    distance := _part(spot.fraction, CASE WHEN backward THEN way.weight ELSE way.reverse_weight END);
    IF distance IS NOT NULL THEN
        RETURN NEXT;
    END IF;
    vertex := way.target;
    way.weight := CASE WHEN backward THEN way.reverse_weight ELSE way.weight END;
    distance := _part(1, way.weight) - _part(spot.fraction, way.weight);
    IF distance IS NOT NULL THEN
        RETURN NEXT;
    END IF;
END $$;

COMMENT ON FUNCTION hops._doors(spot hops.place, backward boolean) IS 'Internal: the vertices through which a place is left, or reached if backward.';

CREATE FUNCTION hops._edge_unit() RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN 1000000000;

COMMENT ON FUNCTION hops._edge_unit() IS 'Internal: how many fine units make one of the graph''s.';

CREATE FUNCTION hops._edit_blocks(chosen hops.prepared_set, ids bigint[], adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO blocks AS list
    SELECT chosen.id, slot / 1024, array_agg(slot % 1024 ORDER BY slot), array_agg(id ORDER BY slot)
    FROM targets
    WHERE id = ANY (ids ) AND target_set = chosen.id
    GROUP BY slot / 1024
    ON CONFLICT (target_set, block) DO UPDATE SET (bits, objs) = (
        SELECT coalesce(array_agg(bit ORDER BY bit), '{}'), coalesce(array_agg(obj ORDER BY bit), '{}')
        FROM unnest(list.bits || excluded.bits, list.objs || excluded.objs) AS slot (bit, obj)
        WHERE adding OR bit <> ALL (excluded.bits)
    );
END $$;

COMMENT ON FUNCTION hops._edit_blocks(chosen hops.prepared_set, ids bigint[], adding boolean) IS 'Internal: mark the slots of targets as taken or as free.';

CREATE FUNCTION hops._edit_entries(chosen hops.prepared_set, ids bigint[], adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO objcold
        SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj )
        FROM _entries(chosen, ids, 'i')
        GROUP BY hub, dist
        ON CONFLICT (hub, target_set, dist)
            DO UPDATE SET objs = _edited(objcold.objs, excluded.objs, adding)
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM objcold WHERE ctid = ANY (emptied);

    PERFORM _refresh_knn_lists(chosen, ids);
    PERFORM CASE
        WHEN chosen.layered THEN _edit_layers(chosen, ids, kind)
        ELSE _edit_lists(chosen, ids, kind, adding)
    END
    FROM (SELECT _kind(false) UNION SELECT _kind(true)) AS kinds (kind);
END $$;

COMMENT ON FUNCTION hops._edit_entries(chosen hops.prepared_set, ids bigint[], adding boolean) IS 'Internal: add targets to all that forward queries and rkfn read by hub, or remove them.';

CREATE FUNCTION hops._edit_layers(chosen hops.prepared_set, ids bigint[], wanted "char") RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH layer AS (
        SELECT hub, slot / 1024 AS block, dist::integer, bit_or(set_bit(B'0'::bit(1024), slot % 1024, 1)) AS bits
        FROM _entries(chosen, ids, wanted)
        GROUP BY 1, 2, 3
    ),
    spanned AS (
        SELECT *, min(dist) OVER same_row AS nearest, max(dist) OVER same_row AS farthest
        FROM layer
        WINDOW same_row AS (PARTITION BY hub, block)
    ),
    edited AS (
        INSERT INTO hub_layers AS list
        SELECT chosen.id, hub, block, wanted, nearest,
            bit_or("bit"(bits, (farthest - nearest + 1) * 1024, true) >> (dist - nearest) * 1024)
        FROM spanned
        GROUP BY hub, block, nearest
        ON CONFLICT (hub, target_set, kind, block) DO UPDATE SET (nearest, layers) = (
            SELECT lowest, ("bit"(list.layers, width, true) >> (list.nearest - lowest) * 1024)
                # ("bit"(excluded.layers, width, true) >> (excluded.nearest - lowest) * 1024)
            FROM least(list.nearest, excluded.nearest) AS lowest, greatest(
                (list.nearest - lowest) * 1024 + length(list.layers),
                (excluded.nearest - lowest) * 1024 + length(excluded.layers)
            ) AS width
        )
        RETURNING ctid AS address, bit_count(layers) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM hub_layers WHERE ctid = ANY (emptied);
END $$;

COMMENT ON FUNCTION hops._edit_layers(chosen hops.prepared_set, ids bigint[], wanted "char") IS 'Internal: flip the bits of targets in hub_layers of one kind, which adds or removes them.';

CREATE FUNCTION hops._edit_lists(chosen hops.prepared_set, ids bigint[], wanted "char", adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO hub_lists AS list
        SELECT chosen.id, hub, slot / 1024, wanted, min(key),
            array_agg(key ORDER BY key, obj ), array_agg(obj ORDER BY key, obj )
        FROM (
            SELECT *, CASE wanted WHEN 'r' THEN dist - radius ELSE dist END AS key
            FROM _entries(chosen, ids, wanted)
        ) AS entry
        GROUP BY hub, slot / 1024
        ON CONFLICT (hub, target_set, kind, block) DO UPDATE SET (nearest, dists, objs) = (
            SELECT coalesce(min(dist), 0), coalesce(array_agg(dist), '{}'), coalesce(array_agg(obj), '{}')
            FROM (
                SELECT * FROM unnest(list.dists || excluded.dists, list.objs || excluded.objs)
                    AS entry (dist, obj)
                WHERE adding OR obj <> ALL (excluded.objs)
                ORDER BY dist, obj
            ) AS kept
        )
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM hub_lists WHERE ctid = ANY (emptied);
END $$;

COMMENT ON FUNCTION hops._edit_lists(chosen hops.prepared_set, ids bigint[], wanted "char", adding boolean) IS 'Internal: add targets to hub_lists of one kind, or remove them.';

CREATE FUNCTION hops._edit_reverse_entries(chosen hops.prepared_set, ids bigint[], adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO revcold
        SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj )
        FROM _entries(chosen, ids, 'r')
        GROUP BY hub, dist
        ON CONFLICT (hub, target_set, dist)
            DO UPDATE SET objs = _edited(revcold.objs, excluded.objs, adding)
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM revcold WHERE ctid = ANY (emptied);
    PERFORM _edit_lists(chosen, ids, 'r', adding);
END $$;

COMMENT ON FUNCTION hops._edit_reverse_entries(chosen hops.prepared_set, ids bigint[], adding boolean) IS 'Internal: add targets to all that rknn reads by hub, or remove them, by their stored radius.';

CREATE FUNCTION hops._edited(objs bigint[], ids bigint[], adding boolean) RETURNS bigint[]
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
DECLARE
    before integer;
BEGIN
    IF cardinality(ids) > 1 AND adding THEN
        RETURN ARRAY(SELECT unnest(objs || ids) ORDER BY 1);
    ELSIF cardinality(ids) > 1 THEN
        RETURN ARRAY(SELECT unnest(objs) EXCEPT SELECT unnest(ids) ORDER BY 1);
    ELSIF adding THEN
        before := width_bucket(ids[1], objs);
        RETURN objs[:before] || ids || objs[before + 1:];
    END IF;
    RETURN array_remove(objs, ids[1]);
END $$;

COMMENT ON FUNCTION hops._edited(objs bigint[], ids bigint[], adding boolean) IS 'Internal: a sorted array with or without some ids.';

CREATE FUNCTION hops._endless() RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((1)::bigint << 60);

COMMENT ON FUNCTION hops._endless() IS 'Internal: no distance is longer.';

CREATE FUNCTION hops._entries(chosen hops.prepared_set, ids bigint[], kind "char") RETURNS TABLE(obj bigint, slot integer, hub integer, dist bigint, radius bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT member.id, member.slot, entry.hub, entry.dist, member.radius
    FROM unnest(ids) AS given, LATERAL (
        SELECT * FROM targets WHERE id = given  AND target_set = chosen.id
        OFFSET 0  -- keeps this a lookup per target
    ) AS member,
        _place_entries(ROW(vertex, edge, fraction), kind = 'i', chosen.unit) AS entry
    WHERE kind <> 'r' OR entry.dist <= member.radius
$$;

COMMENT ON FUNCTION hops._entries(chosen hops.prepared_set, ids bigint[], kind "char") IS 'Internal: the label entries of some targets that belong in rows of a kind.';

CREATE FUNCTION hops._farthest_k(chosen hops.prepared_set, k integer) RETURNS integer
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k NOT BETWEEN 1 AND chosen.kmax OR NOT chosen.farthest THEN
        PERFORM _reverse_k(chosen, k);
        RAISE 'target set "%" is not prepared for rkfn', chosen.name
        USING ERRCODE = 'CD004', HINT = 'Set the targets again with farthest => true '
            '(farthest=True in Python, --farthest on the command line).';
    END IF;
    RETURN k;
END $$;

COMMENT ON FUNCTION hops._farthest_k(chosen hops.prepared_set, k integer) IS 'Internal: k, from 1 to the kmax of a set that must have its farres rows.';

CREATE FUNCTION hops._find_set(wanted text, whole boolean) RETURNS hops.prepared_set
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    chosen prepared_set;
BEGIN
    SELECT id, name, kmax, farthest, fine, layered, unit, size INTO chosen
    FROM target_sets WHERE name = wanted COLLATE "C";
    IF NOT FOUND THEN
        RAISE 'target set "%" does not exist', wanted
        USING ERRCODE = 'CD002', HINT = 'Check the name, or create it with set_targets.';
    ELSIF whole AND chosen.fine THEN
        RAISE 'target set "%" has targets on edges, so its distances are not whole', wanted
        USING ERRCODE = 'CD004',
            HINT = 'Call the function whose name ends in _at, with at_vertex(source).';
    END IF;
    RETURN chosen;
END $$;

COMMENT ON FUNCTION hops._find_set(wanted text, whole boolean) IS 'Internal: a target set, which must exist, and have whole distances if the caller needs that.';

CREATE FUNCTION hops._first_layer(digits bit varying, width integer, at integer) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (((((get_bit((digits)::"bit", at) - 1) + (2 * get_bit((digits)::"bit", (at + width)))) + (4 * get_bit((digits)::"bit", (at + (2 * width))))) + (8 * get_bit((digits)::"bit", (at + (3 * width))))) + CASE WHEN (length((digits)::"bit") = (4 * width)) THEN 0 ELSE (((((16 * get_bit((digits)::"bit", (at + (4 * width)))) + (32 * get_bit((digits)::"bit", (at + (5 * width))))) + (64 * get_bit((digits)::"bit", (at + (6 * width))))) + (128 * get_bit((digits)::"bit", (at + (7 * width))))) + (256 * get_bit((digits)::"bit", (at + (8 * width))))) END);

COMMENT ON FUNCTION hops._first_layer(digits bit varying, width integer, at integer) IS 'Internal: the first layer of one bit, read from what _first_layers returned; -1 if it has none.';

CREATE FUNCTION hops._first_layers(layers bit varying, width integer) RETURNS bit varying
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
DECLARE
    none bit varying := "bit"(B'0', width, true);
    seen bit varying := none;
    fresh bit varying;
    digits bit varying[] := array_fill(none, ARRAY[9], ARRAY[0]);
    last_digit integer := 3;
BEGIN
    FOR number IN 1 .. length(layers) / width LOOP
        fresh := substring(layers, (number - 1) * width + 1, width) & ~seen;
        CONTINUE WHEN fresh = none;
        seen := seen | fresh;
        last_digit := CASE WHEN number < 16 THEN 3 ELSE 8 END;
        FOR digit IN 0 .. last_digit LOOP
            CONTINUE WHEN number >> digit & 1 = 0;
            digits[digit] := digits[digit] | fresh;
        END LOOP;
    END LOOP;
    FOR digit IN 1 .. last_digit LOOP
        digits[0] := digits[0] || digits[digit];
    END LOOP;
    RETURN digits[0];
END $$;

COMMENT ON FUNCTION hops._first_layers(layers bit varying, width integer) IS 'Internal: for each bit, 1 + its first layer, or else 0; as 4 or 9 layers of binary digits.';

CREATE FUNCTION hops._from_fine(distance bigint, fine boolean) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((CASE WHEN fine THEN distance ELSE (distance / hops._edge_unit()) END)::double precision / hops._divisor(fine));

COMMENT ON FUNCTION hops._from_fine(distance bigint, fine boolean) IS 'Internal: a distance in fine units as callers see it; fine if it involves a place on an edge.';

CREATE FUNCTION hops._kind(backward boolean) RETURNS "char"
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN (backward AND hops._directed()) THEN 'o'::"char" ELSE 'i'::"char" END;

COMMENT ON FUNCTION hops._kind(backward boolean) IS 'Internal: the kind of rows that a label meets.';

CREATE FUNCTION hops._kth_farthest(set_id integer, k integer) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT obj, coalesce(dists[k], 0) FROM farres WHERE target_set = set_id
$$;

COMMENT ON FUNCTION hops._kth_farthest(set_id integer, k integer) IS 'Internal: the distance from each target to its k-th farthest other target, or else 0.';

CREATE FUNCTION hops._label(vertex bigint, backward boolean, OUT hubs integer[], OUT dists bigint[]) RETURNS record
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
BEGIN
    IF backward THEN
        SELECT label.hubs, label.dists::bigint[] INTO hubs, dists
        FROM backcold AS label WHERE label.v = vertex ;
    ELSE
        SELECT label.hubs, label.dists::bigint[] INTO hubs, dists
        FROM forwcold AS label WHERE label.v = vertex ;
    END IF;
    IF NOT FOUND THEN
        RAISE 'vertex "%" is not in the graph', vertex
        USING ERRCODE = 'CD001', HINT = 'Check the id, or load a graph that has it.';
    END IF;
END $$;

COMMENT ON FUNCTION hops._label(vertex bigint, backward boolean, OUT hubs integer[], OUT dists bigint[]) IS 'Internal: the label of a vertex, which must exist.';

CREATE FUNCTION hops._label_entries(vertices bigint[], backward boolean) RETURNS TABLE(number integer, hub integer, dist bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT given.number::integer, unnest(label.hubs), unnest(label.dists)
    FROM unnest(vertices) WITH ORDINALITY AS given (vertex, number),
        _label(given.vertex, backward) AS label
$$;

COMMENT ON FUNCTION hops._label_entries(vertices bigint[], backward boolean) IS 'Internal: the label entries of vertices, which are numbered from 1.';

CREATE FUNCTION hops._lock_set(wanted text) RETURNS hops.prepared_set
    LANGUAGE plpgsql
    AS $$
BEGIN
    -- A real update, so that a writer with an older snapshot fails and does not work on stale rows.
    UPDATE target_sets SET size = size WHERE name = wanted COLLATE "C";
    RETURN _find_set(wanted, false);
END $$;

COMMENT ON FUNCTION hops._lock_set(wanted text) IS 'Internal: a set, once no other transaction is changing it.';

CREATE FUNCTION hops._members(places hops.place[], given_ids bigint[], OUT ids bigint[], OUT spots hops.place[]) RETURNS record
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    twice bigint;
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
            SELECT DISTINCT coalesce(id , vertex) AS id, ROW(vertex, edge, fraction)::place AS spot
            FROM unnest(given_ids, places) AS given (id, vertex, edge, fraction)
        ) AS member
        ORDER BY id
    ) AS member;
    IF twice IS NOT NULL THEN
        RAISE 'target id "%" is given for two places', twice
        USING ERRCODE = '22023', HINT = 'Give each target an id of its own.';
    END IF;
END $$;

COMMENT ON FUNCTION hops._members(places hops.place[], given_ids bigint[], OUT ids bigint[], OUT spots hops.place[]) IS 'Internal: targets by ascending id, once each. Without ids, each is named after its vertex.';

CREATE FUNCTION hops._nearest(chosen hops.prepared_set, hubs integer[], leads bigint[], k integer) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    AS $$
BEGIN
    IF k <= chosen.kmax + 1 THEN
        RETURN QUERY SELECT * FROM _scan_knn_lists(chosen.id, hubs, leads, chosen.unit, k);
    ELSE
        RETURN QUERY
        SELECT * FROM _scan(chosen, false, hubs, leads, _endless()) AS found
        ORDER BY found.distance, found.target 
        LIMIT k;
    END IF;
END $$;

COMMENT ON FUNCTION hops._nearest(chosen hops.prepared_set, hubs integer[], leads bigint[], k integer) IS 'Internal: the k targets nearest to a label, in order.';

CREATE FUNCTION hops._nearest_at(chosen hops.prepared_set, spot hops.place, k integer) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    AS $$
BEGIN
    RETURN QUERY
    SELECT way.target , min(way.distance)
    FROM (
        SELECT found.target, door.distance + found.distance * (_edge_unit() / chosen.unit) AS distance
        FROM _doors(spot, false) AS door, _label(door.vertex, false) AS label,
            _nearest(chosen, label.hubs, label.dists, k) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, false)
    ) AS way
    GROUP BY 1
    ORDER BY 2, 1
    LIMIT k;
END $$;

COMMENT ON FUNCTION hops._nearest_at(chosen hops.prepared_set, spot hops.place, k integer) IS 'Internal: knn_at, in order.';

CREATE FUNCTION hops._offer_farthest(chosen hops.prepared_set, newcomer bigint, spot hops.place) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO farres AS list
    SELECT chosen.id, found.target, ARRAY[found.distance / (_edge_unit() / chosen.unit)], ARRAY[newcomer]
    FROM _scan_at(chosen, spot, true, _endless()) AS found
    WHERE (
        SELECT (dists[chosen.kmax] * (_edge_unit() / chosen.unit), newcomer )
            >= (found.distance, objs[chosen.kmax])
        FROM farres WHERE target_set = chosen.id AND obj = found.target 
    ) IS NOT TRUE
    ON CONFLICT (target_set, obj) DO UPDATE SET (dists, objs) = (
        SELECT (array_agg(dist ORDER BY dist DESC, obj))[:chosen.kmax],
            (array_agg(obj ORDER BY dist DESC, obj))[:chosen.kmax]
        FROM unnest(list.dists || excluded.dists, list.objs || excluded.objs) AS entry (dist, obj)
    );
END $$;

COMMENT ON FUNCTION hops._offer_farthest(chosen hops.prepared_set, newcomer bigint, spot hops.place) IS 'Internal: put a target that is not yet in the set into the farres rows that it belongs in.';

CREATE FUNCTION hops._on_same_edge(set_id integer, spot hops.place, backward boolean) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT id, direct
    FROM (
        SELECT id, CASE
            WHEN backward THEN _direct(on_edge(edge, fraction), spot)
            ELSE _direct(spot, on_edge(edge, fraction))
        END AS direct
        FROM targets
        WHERE edge = spot.edge AND target_set = set_id
        OFFSET 0
    ) AS sharing
    WHERE direct IS NOT NULL
$$;

COMMENT ON FUNCTION hops._on_same_edge(set_id integer, spot hops.place, backward boolean) IS 'Internal: the targets that a place reaches without passing a vertex, or that so reach it.';

CREATE FUNCTION hops._part(fraction double precision, weight bigint) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN round((((fraction)::numeric * (weight)::numeric) * (hops._edge_unit())::numeric));

COMMENT ON FUNCTION hops._part(fraction double precision, weight bigint) IS 'Internal: a fraction of a weight.';

CREATE FUNCTION hops._place_entries(spot hops.place, backward boolean, unit bigint) RETURNS TABLE(hub integer, dist bigint)
    LANGUAGE plpgsql STABLE ROWS 100 PARALLEL SAFE
    AS $$
BEGIN
    IF spot.edge IS NULL THEN
        RETURN QUERY
        SELECT unnest(hubs), unnest(dists) * unit FROM _label(spot.vertex, backward);
    ELSE
        RETURN QUERY
        SELECT entry.hub, min(door.distance + entry.dist * unit)
        FROM _doors(spot, backward) AS door, _label(door.vertex, backward) AS label,
            unnest(label.hubs, label.dists) AS entry (hub, dist)
        GROUP BY entry.hub;
    END IF;
END $$;

COMMENT ON FUNCTION hops._place_entries(spot hops.place, backward boolean, unit bigint) IS 'Internal: the label of a place. The unit must be the fine one, unless the place is a vertex.';

CREATE FUNCTION hops._place_of(set_id integer, obj bigint) RETURNS hops.place
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
BEGIN
    RETURN (
        SELECT ROW(vertex, edge, fraction)::place
        FROM targets WHERE id = obj  AND target_set = set_id
    );
END $$;

COMMENT ON FUNCTION hops._place_of(set_id integer, obj bigint) IS 'Internal: where a target is.';

CREATE FUNCTION hops._range_bound(k integer, low double precision, high double precision, fine boolean) RETURNS bigint
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k < 1 OR low > high OR high = 'NaN' THEN
        PERFORM _checked_k(k);
        RAISE 'low = % and high = % are not a range', low, high
        USING ERRCODE = '22023', HINT = 'Pass two numbers with low <= high.';
    END IF;
    RETURN least(greatest(high, 0), _endless() / _divisor(fine)) * _divisor(fine) * (1 + 1e-15);
END $$;

COMMENT ON FUNCTION hops._range_bound(k integer, low double precision, high double precision, fine boolean) IS 'Internal: a bound on the stored distances that top_k_range wants. Checks its arguments.';

CREATE FUNCTION hops._refresh_farthest(chosen hops.prepared_set, ids bigint[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO farres
    SELECT chosen.id, given, coalesce(list.dists, '{}'), coalesce(list.objs, '{}')
    FROM unnest(ids) AS given, LATERAL (
        SELECT array_agg(distance / (_edge_unit() / chosen.unit)) AS dists, array_agg(target) AS objs
        FROM (
            SELECT * FROM _scan_at(chosen, _place_of(chosen.id, given), false, _endless())
            WHERE target <> given 
            ORDER BY distance DESC, target 
            LIMIT chosen.kmax
        ) AS found
    ) AS list
    ON CONFLICT (target_set, obj) DO UPDATE SET dists = excluded.dists, objs = excluded.objs;
END $$;

COMMENT ON FUNCTION hops._refresh_farthest(chosen hops.prepared_set, ids bigint[]) IS 'Internal: ReFar''s offline phase for some targets.';

CREATE FUNCTION hops._refresh_knn_lists(chosen hops.prepared_set, ids bigint[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    room integer := chosen.kmax + 1;
    stale integer[] := ARRAY(
        SELECT hub
        FROM _entries(chosen, ids, 'i') AS entry
        GROUP BY hub
        HAVING min(dist) <= coalesce((
            SELECT dists[room] FROM knn_lists WHERE hub = entry.hub AND target_set = chosen.id
        ), _endless())
        ORDER BY hub
    );
BEGIN
    DELETE FROM knn_lists WHERE hub = ANY (stale) AND target_set = chosen.id;
    DELETE FROM knncold WHERE hub = ANY (stale) AND target_set = chosen.id;
    WITH listed AS (
        INSERT INTO knn_lists
        SELECT chosen.id, stale_hub, list.dists, list.objs
        FROM unnest(stale) AS stale_hub, LATERAL (
            SELECT array_agg(dist) AS dists, array_agg(obj) AS objs
            FROM (
                SELECT dist, unnest(objs[:room]) AS obj
                FROM (
                    SELECT dist, objs FROM objcold
                    WHERE hub = stale_hub AND target_set = chosen.id
                    ORDER BY dist
                    LIMIT room
                ) AS nearest_rows
                LIMIT room
            ) AS entry
        ) AS list
        WHERE list.objs IS NOT NULL
        RETURNING *
    )
    INSERT INTO knncold
    SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj)
    FROM listed, unnest(dists[:chosen.kmax], objs[:chosen.kmax]) AS entry (dist, obj)
    GROUP BY hub, dist;
END $$;

COMMENT ON FUNCTION hops._refresh_knn_lists(chosen hops.prepared_set, ids bigint[]) IS 'Internal: derive knn_lists and knncold from objcold, at the hubs where targets came or went.';

CREATE FUNCTION hops._refresh_nearest(chosen hops.prepared_set, ids bigint[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    resized bigint[] ;
BEGIN
    WITH refreshed AS (
        INSERT INTO knnres
        SELECT chosen.id, given, coalesce(list.dists, '{}'), coalesce(list.objs, '{}')
        FROM unnest(ids) AS given, LATERAL (
            SELECT (array_agg(distance / (_edge_unit() / chosen.unit)))[:chosen.kmax] AS dists,
                (array_agg(target))[:chosen.kmax] AS objs
            FROM _nearest_at(chosen, _place_of(chosen.id, given), chosen.kmax + 1)
            WHERE target <> given 
        ) AS list
        ON CONFLICT (target_set, obj) DO UPDATE SET dists = excluded.dists, objs = excluded.objs
        RETURNING obj, coalesce(dists[chosen.kmax], _endless()) AS radius
    )
    SELECT array_agg(obj) INTO resized
    FROM refreshed
    WHERE radius IS DISTINCT FROM (
        SELECT radius FROM targets WHERE id = refreshed.obj AND target_set = chosen.id
    );

    -- A new target has no radius yet, and so no entries to remove.
    PERFORM _edit_reverse_entries(chosen, resized, false);
    UPDATE targets SET radius = (
        SELECT coalesce(dists[chosen.kmax], _endless())
        FROM knnres WHERE target_set = chosen.id AND obj = targets.id
    )
    WHERE id = ANY (resized) AND target_set = chosen.id;
    PERFORM _edit_reverse_entries(chosen, resized, true);
END $$;

COMMENT ON FUNCTION hops._refresh_nearest(chosen hops.prepared_set, ids bigint[]) IS 'Internal: ReHub''s offline phase for some targets.';

CREATE FUNCTION hops._remove(chosen hops.prepared_set, ids bigint[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    gone bigint[]  := ids;
    stale bigint[] ;
BEGIN
    stale := ARRAY(
        SELECT DISTINCT found.target 
        FROM unnest(gone) AS given,
            _reverse_nearest_at(chosen, _place_of(chosen.id, given), chosen.kmax) AS found
        WHERE found.target <> ALL (gone) AND (
            SELECT given = ANY (objs)
            FROM knnres WHERE target_set = chosen.id AND obj = found.target 
        )
    );
    PERFORM _edit_reverse_entries(chosen, gone, false);
    PERFORM _edit_entries(chosen, gone, false);
    PERFORM _edit_blocks(chosen, gone, false);
    DELETE FROM targets WHERE id = ANY (gone) AND target_set = chosen.id;
    DELETE FROM knnres WHERE target_set = chosen.id AND obj = ANY (gone);
    DELETE FROM farres WHERE target_set = chosen.id AND obj = ANY (gone);

    PERFORM _refresh_nearest(chosen, stale);
    PERFORM _refresh_farthest(
        chosen, ARRAY(SELECT obj FROM farres WHERE target_set = chosen.id AND objs && gone)
    );
END $$;

COMMENT ON FUNCTION hops._remove(chosen hops.prepared_set, ids bigint[]) IS 'Internal: remove targets that are in the set.';

CREATE FUNCTION hops._reverse_k(chosen hops.prepared_set, k integer) RETURNS integer
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k NOT BETWEEN 1 AND chosen.kmax THEN
        PERFORM _checked_k(k);
        RAISE 'k = % is above the kmax of target set "%", which is %', k, chosen.name, chosen.kmax
        USING ERRCODE = 'CD004',
            HINT = format('Lower k, or set the targets again with a kmax of %s or more.', k);
    END IF;
    RETURN k;
END $$;

COMMENT ON FUNCTION hops._reverse_k(chosen hops.prepared_set, k integer) IS 'Internal: k, from 1 to the set''s kmax.';

CREATE FUNCTION hops._reverse_nearest(set_id integer, hubs integer[], leads bigint[], unit bigint, kmax integer, k integer) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT found.target, found.distance + own.radius
    FROM _scan_lists(set_id, 'r', hubs, leads, unit, 0) AS found, LATERAL (
        SELECT coalesce(dists[kmax], _endless()) AS radius, coalesce(dists[k], _endless()) AS kth
        FROM knnres
        WHERE target_set = set_id AND obj = found.target 
        OFFSET 0  -- keeps this a lookup per target, whatever the statistics say
    ) AS own
    WHERE found.distance + own.radius <= own.kth
$$;

COMMENT ON FUNCTION hops._reverse_nearest(set_id integer, hubs integer[], leads bigint[], unit bigint, kmax integer, k integer) IS 'Internal: rknn of a backward label, in no order.';

CREATE FUNCTION hops._reverse_nearest_at(chosen hops.prepared_set, spot hops.place, k integer) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    AS $$
DECLARE
    to_fine bigint := _edge_unit() / chosen.unit;
BEGIN
    -- A target that has the place within its radius has a door within it too, or shares the edge.
    RETURN QUERY
    SELECT way.target , min(way.distance)
    FROM (
        SELECT found.target, found.distance * to_fine + door.distance AS distance
        FROM _doors(spot, true) AS door, _label(door.vertex, true) AS label,
            _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, k) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, true)
    ) AS way
    WHERE way.distance <= (
        SELECT coalesce(dists[k] * to_fine, _endless())
        FROM knnres WHERE target_set = chosen.id AND obj = way.target 
    )
    GROUP BY 1;
END $$;

COMMENT ON FUNCTION hops._reverse_nearest_at(chosen hops.prepared_set, spot hops.place, k integer) IS 'Internal: rknn_at, in no order.';

CREATE FUNCTION hops._scan(chosen hops.prepared_set, backward boolean, hubs integer[], leads bigint[], high bigint) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
BEGIN
    IF chosen.layered THEN
        RETURN QUERY SELECT * FROM _scan_layers(chosen.id, _kind(backward), hubs, leads, high);
    ELSE
        RETURN QUERY
        SELECT * FROM _scan_lists(chosen.id, _kind(backward), hubs, leads, chosen.unit, high);
    END IF;
END $$;

COMMENT ON FUNCTION hops._scan(chosen hops.prepared_set, backward boolean, hubs integer[], leads bigint[], high bigint) IS 'Internal: the targets at most high from a forward label, or to a backward one, in no order.';

CREATE FUNCTION hops._scan_at(chosen hops.prepared_set, spot hops.place, backward boolean, high bigint) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    to_fine bigint := _edge_unit() / chosen.unit;
BEGIN
    RETURN QUERY
    SELECT way.target , min(way.distance)
    FROM (
        SELECT found.target, door.distance + found.distance * to_fine AS distance
        FROM _doors(spot, backward) AS door, _label(door.vertex, backward) AS label,
            _scan(chosen, backward, label.hubs, label.dists, high / to_fine) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, backward)
    ) AS way
    WHERE way.distance <= high
    GROUP BY 1;
END $$;

COMMENT ON FUNCTION hops._scan_at(chosen hops.prepared_set, spot hops.place, backward boolean, high bigint) IS 'Internal: the targets at most high from a place, or to it if backward, in no order.';

CREATE FUNCTION hops._scan_knn_lists(set_id integer, hubs integer[], leads bigint[], unit bigint, k integer) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    WITH met AS MATERIALIZED (
        SELECT leads[width_bucket(hub, hubs)] * unit AS lead, dists, objs
        FROM knn_lists
        WHERE hub = ANY (hubs) AND target_set = set_id
    )
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead, unnest(objs[:k]) AS obj, unnest(dists[:k]) AS dist
        FROM met
        -- Any one hub with k targets bounds the answer, and that rules out most hubs.
        WHERE lead + dists[1] <= (SELECT coalesce(min(lead + dists[k]), _endless()) FROM met)
    ) AS entry
    GROUP BY obj
    ORDER BY 2, 1
    LIMIT k
$$;

COMMENT ON FUNCTION hops._scan_knn_lists(set_id integer, hubs integer[], leads bigint[], unit bigint, k integer) IS 'Internal: the k targets nearest to a label, in order, for k up to kmax + 1.';

CREATE FUNCTION hops._scan_layers(set_id integer, wanted "char", hubs integer[], leads bigint[], high bigint) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    WITH met AS (
        SELECT block, layers, (leads[width_bucket(hub, hubs)] + nearest)::integer AS shift
        FROM hub_layers
        WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
    ),
    -- Rows that line up already are merged first, which leaves only a few to pad and shift.
    lined_up AS (
        SELECT block, shift, bit_or(layers) AS layers,
            least(max(shift + length(layers) / 1024) OVER (), high + 1)::integer AS depth
        FROM met
        GROUP BY block, shift, length(layers)
    ),
    merged AS (
        SELECT block,
            _first_layers(bit_or("bit"(layers, depth * 1024, true) >> shift * 1024), 1024) AS digits
        FROM lined_up
        WHERE shift < depth
        GROUP BY block
    )
    SELECT * FROM (
        SELECT slot.obj, _first_layer(merged.digits, 1024, slot.bit) AS distance
        FROM merged, LATERAL (
            SELECT unnest(bits) AS bit, unnest(objs) AS obj
            FROM blocks WHERE target_set = set_id AND block = merged.block
        ) AS slot
        OFFSET 0  -- so that each distance is worked out once
    ) AS found
    WHERE distance >= 0
$$;

COMMENT ON FUNCTION hops._scan_layers(set_id integer, wanted "char", hubs integer[], leads bigint[], high bigint) IS 'Internal: the targets in hub_layers that are at most high from a label.';

CREATE FUNCTION hops._scan_lists(set_id integer, wanted "char", hubs integer[], leads bigint[], unit bigint, high bigint) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead,
            unnest(CASE WHEN high IS NULL THEN objs ELSE objs[:width_bucket(high - lead, dists)] END) AS obj,
            unnest(CASE WHEN high IS NULL THEN dists ELSE dists[:width_bucket(high - lead, dists)] END) AS dist
        FROM (
            SELECT leads[width_bucket(hub, hubs)] * unit AS lead, dists, objs
            FROM hub_lists
            WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
                AND (high IS NULL OR leads[width_bucket(hub, hubs)] * unit + nearest <= high)
            OFFSET 0  -- so that lead is worked out for each row, and not for each entry
        ) AS met
    ) AS entry
    GROUP BY obj
$$;

COMMENT ON FUNCTION hops._scan_lists(set_id integer, wanted "char", hubs integer[], leads bigint[], unit bigint, high bigint) IS 'Internal: the targets in hub_lists that are at most high from a label; all if high is NULL.';

CREATE FUNCTION hops.add_targets(target_set text, targets bigint[], ids bigint[] DEFAULT NULL::bigint[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    RETURN add_targets_at(target_set, _at_vertices(targets), ids);
END $$;

COMMENT ON FUNCTION hops.add_targets(target_set text, targets bigint[], ids bigint[]) IS 'Add targets to a set, or move those whose id is in it. Returns how many changed.';

CREATE FUNCTION hops.add_targets_at(target_set text, targets hops.place[], ids bigint[] DEFAULT NULL::bigint[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    members record;
    chosen prepared_set;
    changed record;
BEGIN
    IF target_set IS NULL OR targets IS NULL THEN
        RETURN NULL;
    END IF;
    members := _members(targets, ids);
    chosen := _lock_set(target_set);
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
    RETURN cardinality(changed.ids);
END $$;

COMMENT ON FUNCTION hops.add_targets_at(target_set text, targets hops.place[], ids bigint[]) IS 'As add_targets, with places. Targets on edges need ids.';

CREATE FUNCTION hops.bichromatic_rknn(target_set text, rivals text, source bigint, k integer DEFAULT 1) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 100000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    others prepared_set := _find_set(rivals, false);
BEGIN
    RETURN QUERY
    SELECT found.target, _as_bigint(found.distance / (_edge_unit() / chosen.unit), chosen.fine)
    FROM _bichromatic(chosen, others, at_vertex(source), _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION hops.bichromatic_rknn(target_set text, rivals text, source bigint, k integer) IS 'The targets from which source is no farther than their k-th nearest target in rivals.';

CREATE FUNCTION hops.bichromatic_rknn_at(target_set text, rivals text, source hops.place, k integer DEFAULT 1) RETURNS TABLE(target bigint, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 200000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    others prepared_set := _find_set(rivals, false);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _bichromatic(chosen, others, source, _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION hops.bichromatic_rknn_at(target_set text, rivals text, source hops.place, k integer) IS 'As bichromatic_rknn, to a place.';

CREATE FUNCTION hops.distance(source bigint, target bigint) RETURNS bigint
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    AS $$
DECLARE
    best bigint;
BEGIN
    -- Short labels: look for each hub of one in the other. width_bucket is a binary search.
    DECLARE
        pair record;
        hub integer;
    BEGIN
        SELECT a.hubs, a.dists, b.hubs AS other_hubs, b.dists AS other_dists INTO pair
        FROM forwcold AS a, backcold AS b
        WHERE a.v = source  AND b.v = target ;
        IF NOT FOUND THEN
            PERFORM _label(source, false), _label(target, true);  -- names the one that is missing
        END IF;

        FOREACH hub IN ARRAY pair.hubs LOOP
            IF hub = ANY (pair.other_hubs) THEN
                best := least(
                    best,
                    pair.dists[width_bucket(hub, pair.hubs)]
                    + pair.other_dists[width_bucket(hub, pair.other_hubs)]
                );
            END IF;
        END LOOP;
    END;

    RETURN _as_bigint(best, false);
END $$;

COMMENT ON FUNCTION hops.distance(source bigint, target bigint) IS 'The length of a shortest path from source to target, or NULL if there is none.';

CREATE FUNCTION hops.distance_at(source hops.place, target hops.place) RETURNS double precision
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    stored bigint;
BEGIN
    -- Wait here for any replacement, or the next statement would keep the old graph's edge unit.
    PERFORM FROM edges LIMIT 0;
    -- The FULL JOIN makes each place show its doors, and so be checked, even if the other has none.
    SELECT least(
        min(way_out.distance + _distance(way_out.vertex, way_in.vertex) * _edge_unit() + way_in.distance)
            FILTER (WHERE way_out.distance + way_in.distance IS NOT NULL),
        _direct(source, target)
    )
    INTO stored
    FROM _doors(source, false) AS way_out FULL JOIN _doors(target, true) AS way_in ON true;
    RETURN _from_fine(stored, coalesce(source.edge, target.edge) IS NOT NULL);
END $$;

COMMENT ON FUNCTION hops.distance_at(source hops.place, target hops.place) IS 'As distance, between places.';

CREATE FUNCTION hops.distance_matrix(sources bigint[], targets bigint[]) RETURNS TABLE(source bigint, target bigint, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 1e+06 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    layered boolean := (SELECT cardinality(targets) >= graph.layered_from FROM cold_graph AS graph);
    froms bigint[]  := _distinct(sources);
    tos bigint[]  := _distinct(targets);
    width integer := least(1024, (cardinality(tos) + 7) / 8 * 8);
    -- This also shows that each vertex exists.
    longest bigint := (SELECT max(dist) FROM _label_entries(froms, false))
        + (SELECT max(dist) FROM _label_entries(tos, true));
    blank bit varying;
BEGIN
    IF layered IS NOT TRUE OR longest IS NULL THEN
        RETURN QUERY
        SELECT froms[outward.number], tos[inward.number], _as_bigint(min(outward.dist + inward.dist), false)
        FROM _label_entries(froms, false) AS outward
        JOIN _label_entries(tos, true) AS inward USING (hub)
        GROUP BY outward.number, inward.number
        ORDER BY outward.number, inward.number;
        RETURN;
    END IF;

    -- Where labels are long and distances few, that join would meet each pair at a hundred hubs.
    -- So the targets are first packed into layers of bits for each hub, as in hub_layers.
    blank := "bit"(B'0', width * (longest::integer + 1), true);
    RETURN QUERY
    WITH inward AS MATERIALIZED (
        SELECT hub, (number - 1) / width AS block,
            bit_or(set_bit(blank, dist::integer * width + (number - 1) % width, 1)) AS layers
        FROM _label_entries(tos, true)
        GROUP BY 1, 2
    ),
    merged AS MATERIALIZED (
        SELECT outward.number, inward.block,
            _first_layers(bit_or(inward.layers >> outward.dist::integer * width), width) AS digits
        FROM _label_entries(froms, false) AS outward
        JOIN inward USING (hub)
        GROUP BY 1, 2
        ORDER BY 1, 2
    )
    SELECT found.source, found.target, _as_bigint(found.distance, false)
    FROM (
        SELECT slot.source, slot.target, _first_layer(slot.digits, width, slot.bit) AS distance
        FROM (
            SELECT froms[number] AS source, digits, generate_series(0, width - 1) AS bit,
                unnest(tos[block * width + 1 : (block + 1) * width]) AS target
            FROM merged
        ) AS slot
        OFFSET 0  -- so that each distance is worked out once
    ) AS found
    WHERE found.distance >= 0;
END $$;

COMMENT ON FUNCTION hops.distance_matrix(sources bigint[], targets bigint[]) IS 'The distance from each source to each target that it reaches, by source and then by target.';

CREATE FUNCTION hops.distance_matrix_at(sources hops.place[], targets hops.place[]) RETURNS TABLE(source integer, target integer, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 1e+06 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
BEGIN
    PERFORM FROM unnest(sources || targets) AS spot, _place_entries(spot, false, 1)
    WHERE NOT spot IS NULL;  -- each must exist

    RETURN QUERY
    WITH froms AS (
        SELECT number, sources[number] AS spot FROM generate_subscripts(sources, 1) AS number
        WHERE NOT sources[number] IS NULL
    ),
    tos AS (
        SELECT number, targets[number] AS spot FROM generate_subscripts(targets, 1) AS number
        WHERE NOT targets[number] IS NULL
    ),
    outward AS MATERIALIZED (
        SELECT number, entry.* FROM froms, _place_entries(spot, false, _edge_unit()) AS entry
    ),
    inward AS MATERIALIZED (
        SELECT number, entry.* FROM tos, _place_entries(spot, true, _edge_unit()) AS entry
    ),
    ways (source, target, distance) AS (
        SELECT outward.number, inward.number, outward.dist + inward.dist
        FROM outward JOIN inward USING (hub)
        UNION ALL
        SELECT froms.number, tos.number, _direct(froms.spot, tos.spot)
        FROM froms JOIN tos ON (froms.spot).edge = (tos.spot).edge
    )
    SELECT ways.source, ways.target, _from_fine(
        min(ways.distance),
        coalesce(sources[ways.source].edge, targets[ways.target].edge) IS NOT NULL
    )
    FROM ways
    WHERE ways.distance IS NOT NULL
    GROUP BY 1, 2
    ORDER BY 1, 2;
END $$;

COMMENT ON FUNCTION hops.distance_matrix_at(sources hops.place[], targets hops.place[]) IS 'As distance_matrix, between places. Rows name source and target by their array subscripts.';

CREATE FUNCTION hops.drop_targets(target_set text) RETURNS void
    LANGUAGE plpgsql STRICT
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _lock_set(target_set);
BEGIN
    PERFORM _clear(chosen.id);
    DELETE FROM target_sets WHERE name = chosen.name COLLATE "C";
END $$;

COMMENT ON FUNCTION hops.drop_targets(target_set text) IS 'Delete a target set.';

CREATE FUNCTION hops.knn(target_set text, source bigint, k integer DEFAULT 1) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    label record := _label(source, false);
BEGIN
    IF k BETWEEN 1 AND chosen.kmax THEN
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _scan_knn_lists(chosen.id, label.hubs, label.dists, chosen.unit, k) AS found;
    ELSE
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _nearest(chosen, label.hubs, label.dists, _checked_k(k)) AS found;
    END IF;
END $$;

COMMENT ON FUNCTION hops.knn(target_set text, source bigint, k integer) IS 'The k targets nearest to source. Any k works; up to the set''s kmax is fastest.';

CREATE FUNCTION hops.knn_at(target_set text, source hops.place, k integer DEFAULT 1) RETURNS TABLE(target bigint, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _checked_k(k);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _nearest_at(chosen, source, wanted) AS found;
END $$;

COMMENT ON FUNCTION hops.knn_at(target_set text, source hops.place, k integer) IS 'As knn, from a place.';

CREATE FUNCTION hops.on_edge(edge bigint, fraction double precision) RETURNS hops.place
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ROW(NULL::bigint, edge, fraction)::hops.place;

COMMENT ON FUNCTION hops.on_edge(edge bigint, fraction double precision) IS 'The place that lies a fraction of the way from an edge''s source to its target.';

CREATE FUNCTION hops.one_to_many(target_set text, source bigint) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    label record := _label(source, false);
BEGIN
    IF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, false)
        FROM _scan_layers(chosen.id, 'i', label.hubs, label.dists, _endless()) AS found
        ORDER BY found.distance, found.target ;
    ELSE
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _scan_lists(chosen.id, 'i', label.hubs, label.dists, chosen.unit, NULL) AS found
        ORDER BY found.distance, found.target ;
    END IF;
END $$;

COMMENT ON FUNCTION hops.one_to_many(target_set text, source bigint) IS 'Every target that source reaches, by distance and then by id.';

CREATE FUNCTION hops.one_to_many_at(target_set text, source hops.place) RETURNS TABLE(target bigint, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _scan_at(chosen, source, false, _endless()) AS found
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION hops.one_to_many_at(target_set text, source hops.place) IS 'As one_to_many, from a place.';

CREATE FUNCTION hops.path(source bigint, target bigint) RETURNS TABLE(seq integer, vertex bigint, distance bigint)
    LANGUAGE plpgsql STABLE STRICT ROWS 10 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    total bigint := _distance(source, target);
    lightest bigint := (SELECT graph.lightest FROM cold_graph AS graph);
    depth integer := 1;
    vertices bigint[]  := ARRAY[source];
    lengths bigint[] := ARRAY[0];
    edge_ids bigint[] := '{}';
    entered bigint[]  := ARRAY[source];  -- since the last arc that was not free
    remaining bigint;
    next_arc record;
BEGIN
    IF total IS NULL THEN
        RETURN;
    END IF;

    -- A depth-first walk over the arcs that stay on a shortest path, by ascending id.
    -- Only arcs of weight zero can lead it into a dead end.
    WHILE vertices[depth] <> target  LOOP
        remaining := total - lengths[depth];
        SELECT arc.* INTO next_arc
        FROM (
            SELECT unnest(arcs.heads) AS head, unnest(arcs.weights) AS weight, unnest(arcs.edges) AS id
            FROM arcs WHERE arcs.v = vertices[depth]
        ) AS arc
        WHERE CASE
            WHEN arc.head = target  THEN coalesce(arc.weight, 1) = remaining
            WHEN coalesce(arc.weight, 1) + lightest > remaining THEN false
            WHEN arc.weight = 0 AND arc.head = ANY (entered) THEN false
            ELSE coalesce(arc.weight, 1) + _distance(arc.head, target ) = remaining
        END
        LIMIT 1;

        IF FOUND THEN
            edge_ids[depth] := next_arc.id;
            lengths[depth + 1] := lengths[depth] + coalesce(next_arc.weight, 1);
            vertices[depth + 1] := next_arc.head;
            entered := CASE WHEN next_arc.weight = 0 THEN entered END || next_arc.head;
            depth := depth + 1;
        ELSIF lengths[depth - 1] = lengths[depth] THEN
            depth := depth - 1;
        ELSE
            RAISE 'the labels and the arcs of vertex "%" disagree', vertices[depth]
            USING ERRCODE = 'XX001', HINT = 'Run cold verify, and load the graph again.';
        END IF;
    END LOOP;

    RETURN QUERY
    SELECT step.seq::integer, step.vertex, _as_bigint(step.length, false)
    FROM unnest(vertices[:depth], lengths[:depth], edge_ids[:depth - 1])
        WITH ORDINALITY AS step (vertex, length, edge, seq);
END $$;

COMMENT ON FUNCTION hops.path(source bigint, target bigint) IS 'The vertices of a shortest path with their distance from source; no rows if there is none.';

CREATE FUNCTION hops.remove_targets(target_set text, ids bigint[]) RETURNS integer
    LANGUAGE plpgsql STRICT
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    chosen prepared_set := _lock_set(target_set);
    gone bigint[] ;
BEGIN
    gone := ARRAY(SELECT id FROM unnest(_distinct(ids)) AS id WHERE NOT _place_of(chosen.id, id) IS NULL);
    PERFORM _change(chosen, gone, '{}', '{}');
    RETURN cardinality(gone);
END $$;

COMMENT ON FUNCTION hops.remove_targets(target_set text, ids bigint[]) IS 'Remove targets from a set by id. Returns how many of them were in it.';

CREATE FUNCTION hops.rkfn(target_set text, source bigint, k integer DEFAULT 1) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    wanted integer := _farthest_k(chosen, k);
    label record := _label(source, true);
BEGIN
    -- A FULL JOIN can only be hashed or merged: no statistics can turn it into a nested loop.
    IF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, false)
        FROM _scan_layers(chosen.id, _kind(true), label.hubs, label.dists, _endless()) AS found
        FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target  = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target ;
    ELSE
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _scan_lists(chosen.id, _kind(true), label.hubs, label.dists, chosen.unit, NULL) AS found
        FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target  = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target ;
    END IF;
END $$;

COMMENT ON FUNCTION hops.rkfn(target_set text, source bigint, k integer) IS 'The targets from which source is no nearer than their k-th farthest other target.';

CREATE FUNCTION hops.rkfn_at(target_set text, source hops.place, k integer DEFAULT 1) RETURNS TABLE(target bigint, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _farthest_k(chosen, k);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _scan_at(chosen, source, true, _endless()) AS found
    FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target  = found.target
    WHERE coalesce(found.distance >= kth.distance * (_edge_unit() / chosen.unit), false)
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION hops.rkfn_at(target_set text, source hops.place, k integer) IS 'As rkfn, to a place.';

CREATE FUNCTION hops.rknn(target_set text, source bigint, k integer DEFAULT 1) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    wanted integer := _reverse_k(chosen, k);
    label record := _label(source, true);
BEGIN
    RETURN QUERY
    SELECT found.target, _as_bigint(found.distance, chosen.fine)
    FROM _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, wanted) AS found
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION hops.rknn(target_set text, source bigint, k integer) IS 'The targets from which source is no farther than their k-th nearest other target.';

CREATE FUNCTION hops.rknn_at(target_set text, source hops.place, k integer DEFAULT 1) RETURNS TABLE(target bigint, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    RETURN QUERY SELECT * FROM route_rknn_at(target_set, ARRAY[source], k);
END $$;

COMMENT ON FUNCTION hops.rknn_at(target_set text, source hops.place, k integer) IS 'As rknn, to a place.';

CREATE FUNCTION hops.route_rknn(target_set text, route bigint[], k integer DEFAULT 1) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 100000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    wanted integer := _reverse_k(chosen, k);
BEGIN
    RETURN QUERY
    SELECT found.target , _as_bigint(min(found.distance), chosen.fine)
    FROM unnest(_distinct(route)) AS stop, _label(stop, true) AS label,
        _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, wanted) AS found
    GROUP BY 1
    ORDER BY min(found.distance), 1;
END $$;

COMMENT ON FUNCTION hops.route_rknn(target_set text, route bigint[], k integer) IS 'The union of rknn over the vertices of a route, with each target''s distance to the route.';

CREATE FUNCTION hops.route_rknn_at(target_set text, route hops.place[], k integer DEFAULT 1) RETURNS TABLE(target bigint, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 200000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _reverse_k(chosen, k);
    fine boolean := chosen.fine OR EXISTS (SELECT FROM unnest(route) WHERE edge IS NOT NULL);
BEGIN
    RETURN QUERY
    SELECT found.target , _from_fine(min(found.distance), fine)
    FROM (SELECT DISTINCT * FROM unnest(route) AS stop WHERE NOT stop IS NULL) AS stop,
        _reverse_nearest_at(chosen, ROW(stop.*)::place, wanted) AS found
    GROUP BY 1
    ORDER BY min(found.distance), 1;
END $$;

COMMENT ON FUNCTION hops.route_rknn_at(target_set text, route hops.place[], k integer) IS 'As route_rknn, over places.';

CREATE FUNCTION hops.set_targets(target_set text, targets bigint[], kmax integer DEFAULT 16, farthest boolean DEFAULT NULL::boolean, ids bigint[] DEFAULT NULL::bigint[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    RETURN set_targets_at(target_set, _at_vertices(targets), kmax, farthest, ids);
END $$;

COMMENT ON FUNCTION hops.set_targets(target_set text, targets bigint[], kmax integer, farthest boolean, ids bigint[]) IS 'Create or replace a target set, and return its size. farthest prepares it for rkfn, which is the default up to 4,000 targets. Without ids, a target''s id is its vertex.';

CREATE FUNCTION hops.set_targets_at(target_set text, targets hops.place[], kmax integer DEFAULT 16, farthest boolean DEFAULT NULL::boolean, ids bigint[] DEFAULT NULL::bigint[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    members record;
    chosen prepared_set;
BEGIN
    IF target_set IS NULL OR targets IS NULL THEN
        RETURN NULL;
    END IF;
    members := _members(targets, ids);
    chosen := _claim_set(
        target_set, kmax, farthest, EXISTS (SELECT FROM unnest(targets) WHERE edge IS NOT NULL),
        cardinality(members.ids)
    );
    chosen.size := 0;
    PERFORM _add(chosen, members.ids, members.spots);
    RETURN cardinality(members.ids);
END $$;

COMMENT ON FUNCTION hops.set_targets_at(target_set text, targets hops.place[], kmax integer, farthest boolean, ids bigint[]) IS 'As set_targets, with places. Targets on edges need ids.';

CREATE FUNCTION hops.top_k_range(target_set text, source bigint, k integer, low double precision, high double precision) RETURNS TABLE(target bigint, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    bound bigint := _range_bound(k, low, high, chosen.fine);
    label record := _label(source, false);
BEGIN
    IF low <= 0 AND k <= chosen.kmax THEN
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _scan_knn_lists(chosen.id, label.hubs, label.dists, chosen.unit, k) AS found
        WHERE _as_bigint(found.distance, chosen.fine) < high;
    ELSIF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, shown
        FROM _scan_layers(chosen.id, 'i', label.hubs, label.dists, bound) AS found,
            LATERAL (SELECT _as_bigint(found.distance, false)) AS distance (shown)
        WHERE shown >= low AND shown < high
        ORDER BY found.distance, found.target 
        LIMIT k;
    ELSE
        RETURN QUERY
        SELECT found.target, shown
        FROM _scan_lists(chosen.id, 'i', label.hubs, label.dists, chosen.unit, bound) AS found,
            LATERAL (SELECT _as_bigint(found.distance, chosen.fine)) AS distance (shown)
        WHERE shown >= low AND shown < high
        ORDER BY found.distance, found.target 
        LIMIT k;
    END IF;
END $$;

COMMENT ON FUNCTION hops.top_k_range(target_set text, source bigint, k integer, low double precision, high double precision) IS 'The k targets nearest to source among those with low <= distance < high.';

CREATE FUNCTION hops.top_k_range_at(target_set text, source hops.place, k integer, low double precision, high double precision) RETURNS TABLE(target bigint, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'hops', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    bound bigint := _range_bound(k, low, high, true);
    fine boolean := chosen.fine OR source.edge IS NOT NULL;
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, fine)
    FROM _scan_at(chosen, source, false, bound) AS found
    WHERE _from_fine(found.distance, fine) >= low AND _from_fine(found.distance, fine) < high
    ORDER BY found.distance, found.target 
    LIMIT k;
END $$;

COMMENT ON FUNCTION hops.top_k_range_at(target_set text, source hops.place, k integer, low double precision, high double precision) IS 'As top_k_range, from a place.';

CREATE FUNCTION keys._add(chosen keys.prepared_set, ids uuid[], places keys.place[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    stale uuid[]  := '{}';
    free_slots integer[] := ARRAY(
        SELECT number * 1024 + bit
        FROM generate_series(0, (chosen.size + cardinality(ids)) / 1024) AS number, coalesce(
            (SELECT bits FROM blocks WHERE target_set = chosen.id AND block = number), '{}'
        ) AS taken, LATERAL (
            SELECT generate_series(0, 1023) WHERE cardinality(taken) < 1024
            EXCEPT SELECT unnest(taken) WHERE cardinality(taken) < 1024
        ) AS free (bit)
        ORDER BY 1
        LIMIT cardinality(ids)
    );
BEGIN
    FOR i IN 1 .. CASE chosen.size WHEN 0 THEN 0 ELSE cardinality(ids) END LOOP
        stale := stale || ARRAY(
            SELECT found.target
            FROM _reverse_nearest_at(chosen, places[i], chosen.kmax) AS found
            WHERE (
                SELECT (found.distance, ids[i] )
                    > (dists[chosen.kmax] * (_edge_unit() / chosen.unit), objs[chosen.kmax])
                FROM knnres WHERE target_set = chosen.id AND obj = found.target 
            ) IS NOT TRUE
        );
        IF chosen.farthest THEN
            PERFORM _offer_farthest(chosen, ids[i], places[i]);
        END IF;
    END LOOP;

    INSERT INTO targets (target_set, id, vertex, edge, fraction, slot)
    SELECT chosen.id, * FROM unnest(ids, places, free_slots);
    PERFORM _edit_blocks(chosen, ids, true);
    PERFORM _edit_entries(chosen, ids, true);
    PERFORM _refresh_nearest(chosen, _distinct(stale || ids ));
    IF chosen.farthest THEN
        PERFORM _refresh_farthest(chosen, ids);
    END IF;
END $$;

COMMENT ON FUNCTION keys._add(chosen keys.prepared_set, ids uuid[], places keys.place[]) IS 'Internal: add targets whose ids are not in the set.';

CREATE FUNCTION keys._as_bigint(distance bigint, fine boolean) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN distance;

COMMENT ON FUNCTION keys._as_bigint(distance bigint, fine boolean) IS 'Internal: a stored distance as callers see it.';

CREATE FUNCTION keys.at_vertex(vertex uuid) RETURNS keys.place
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ROW(vertex, NULL::bigint, NULL::double precision)::keys.place;

COMMENT ON FUNCTION keys.at_vertex(vertex uuid) IS 'A vertex as a place.';

CREATE FUNCTION keys._at_vertices(vertices uuid[]) RETURNS keys.place[]
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ARRAY(SELECT keys.at_vertex(vertex.vertex) AS at_vertex FROM unnest(_at_vertices.vertices) vertex(vertex));

COMMENT ON FUNCTION keys._at_vertices(vertices uuid[]) IS 'Internal: vertices as places.';

CREATE FUNCTION keys._bichromatic(chosen keys.prepared_set, rivals keys.prepared_set, spot keys.place, k integer) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 100 PARALLEL SAFE
    AS $$
BEGIN
    -- If k rivals are nearer to a hub than the door is, they are nearer to every target whose way
    -- leads over that hub. The targets of the other hubs are checked one by one.
    RETURN QUERY
    WITH open_hubs AS (
        SELECT door.distance, kept.hubs, kept.dists
        FROM _doors(spot, true) AS door, _label(door.vertex, true) AS label, LATERAL (
            SELECT array_agg(entry.hub) AS hubs, array_agg(entry.dist) AS dists
            FROM unnest(label.hubs, label.dists) AS entry (hub, dist)
            WHERE entry.dist * rivals.unit <= coalesce((
                SELECT list.dists[k] FROM knn_lists AS list
                WHERE list.hub = entry.hub AND list.target_set = rivals.id
            ), _endless())
        ) AS kept
    ),
    candidate AS MATERIALIZED (
        SELECT way.target , min(way.distance) AS distance
        FROM (
            SELECT found.target,
                found.distance * (_edge_unit() / chosen.unit) + open_hubs.distance AS distance
            FROM open_hubs, _scan(chosen, true, open_hubs.hubs, open_hubs.dists, _endless()) AS found
            UNION ALL
            SELECT * FROM _on_same_edge(chosen.id, spot, true)
        ) AS way
        GROUP BY 1
    )
    SELECT * FROM candidate
    WHERE k > (
        SELECT count(*)
        FROM _nearest_at(rivals, _place_of(chosen.id, candidate.target), k) AS rival
        WHERE rival.distance < candidate.distance
    );
END $$;

COMMENT ON FUNCTION keys._bichromatic(chosen keys.prepared_set, rivals keys.prepared_set, spot keys.place, k integer) IS 'Internal: bichromatic_rknn_at, in no order.';

CREATE FUNCTION keys._change(chosen keys.prepared_set, gone uuid[], ids uuid[], places keys.place[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    fine boolean := EXISTS (SELECT FROM unnest(places) WHERE edge IS NOT NULL) OR EXISTS (
        SELECT FROM targets
        WHERE edge IS NOT NULL AND target_set = chosen.id AND id <> ALL (gone )
    );
    new_size integer := chosen.size - cardinality(gone) + cardinality(ids);
    outgrown boolean := NOT (fine OR chosen.layered)
        AND new_size >= (SELECT layered_from FROM cold_graph);
BEGIN
    -- Building afresh is the only way to change a set's unit or form, and is the faster way to make
    -- a large change.
    IF fine <> chosen.fine OR outgrown OR cardinality(gone) + cardinality(ids) > 16 + chosen.size / 4
    THEN
        PERFORM set_targets_at(
            chosen.name, places || array_agg(_place_of(chosen.id, id)), chosen.kmax, chosen.farthest,
            ids || array_agg(id) 
        )
        FROM (
            SELECT id FROM targets WHERE target_set = chosen.id
            EXCEPT SELECT unnest(gone )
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
    UPDATE target_sets SET size = new_size WHERE name = chosen.name COLLATE "C";
END $$;

COMMENT ON FUNCTION keys._change(chosen keys.prepared_set, gone uuid[], ids uuid[], places keys.place[]) IS 'Internal: remove some targets from a locked set, and then add some.';

CREATE FUNCTION keys._checked_k(k integer) RETURNS integer
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k < 1 THEN
        RAISE 'k = % asks for no target', k
        USING ERRCODE = '22023', HINT = 'Pass a whole k of 1 or more.';
    END IF;
    RETURN k;
END $$;

COMMENT ON FUNCTION keys._checked_k(k integer) IS 'Internal: k, which must be 1 or more.';

CREATE FUNCTION keys._claim_set(wanted text, new_kmax integer, with_farthest boolean, on_edges boolean, new_size integer) RETURNS keys.prepared_set
    LANGUAGE plpgsql
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set;
BEGIN
    IF length(wanted) NOT BETWEEN 1 AND 200 THEN
        RAISE '% cannot name a target set', quote_literal(wanted)
        USING ERRCODE = '22023', HINT = 'Pass text of 1 to 200 characters.';
    ELSIF new_kmax BETWEEN 1 AND 1024 IS NOT TRUE THEN
        RAISE 'kmax = % is out of range', new_kmax
        USING ERRCODE = '22023', HINT = 'Pass a whole kmax from 1 to 1024.';
    END IF;

    INSERT INTO target_sets (name, kmax, farthest, fine, layered, unit, size, build)
    SELECT wanted, new_kmax, coalesce(with_farthest, new_size <= 4000), on_edges,
        NOT on_edges AND (new_size >= layered_from) IS TRUE,
        CASE WHEN on_edges THEN _edge_unit() ELSE 1 END, new_size, build
    FROM cold_graph
    ON CONFLICT (name) DO UPDATE SET (kmax, farthest, fine, layered, unit, size) = (
        excluded.kmax, excluded.farthest, excluded.fine, excluded.layered, excluded.unit, excluded.size
    );
    chosen := _find_set(wanted, false);
    PERFORM _clear(chosen.id);
    RETURN chosen;
END $$;

COMMENT ON FUNCTION keys._claim_set(wanted text, new_kmax integer, with_farthest boolean, on_edges boolean, new_size integer) IS 'Internal: create or empty a set, which the caller must then fill.';

CREATE FUNCTION keys._clear(set_id integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    DELETE FROM targets WHERE target_set = set_id;
    DELETE FROM objcold WHERE target_set = set_id;
    DELETE FROM knncold WHERE target_set = set_id;
    DELETE FROM revcold WHERE target_set = set_id;
    DELETE FROM knnres WHERE target_set = set_id;
    DELETE FROM farres WHERE target_set = set_id;
    DELETE FROM knn_lists WHERE target_set = set_id;
    DELETE FROM hub_lists WHERE target_set = set_id;
    DELETE FROM hub_layers WHERE target_set = set_id;
    DELETE FROM blocks WHERE target_set = set_id;
END $$;

COMMENT ON FUNCTION keys._clear(set_id integer) IS 'Internal: delete all rows that belong to a set.';

CREATE FUNCTION keys._direct(source keys.place, target keys.place) RETURNS bigint
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT CASE
        WHEN source.fraction = target.fraction THEN 0
        WHEN source.fraction < target.fraction
            THEN _part(target.fraction, way.weight) - _part(source.fraction, way.weight)
        ELSE _part(source.fraction, way.reverse_weight) - _part(target.fraction, way.reverse_weight)
    END
    FROM (SELECT id, weight, reverse_weight FROM edges) AS way
    WHERE way.id = source.edge AND source.edge = target.edge
$$;

COMMENT ON FUNCTION keys._direct(source keys.place, target keys.place) IS 'Internal: the way between two places on one edge that passes no vertex, or NULL.';

CREATE FUNCTION keys._directed() RETURNS boolean
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN false;

COMMENT ON FUNCTION keys._directed() IS 'Internal: whether the graph is directed.';

CREATE FUNCTION keys._distance(source uuid, target uuid) RETURNS bigint
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    best bigint;
BEGIN
    -- Short labels: look for each hub of one in the other. width_bucket is a binary search.
    DECLARE
        pair record;
        hub integer;
    BEGIN
        SELECT a.hubs, a.dists, b.hubs AS other_hubs, b.dists AS other_dists INTO pair
        FROM forwcold AS a, backcold AS b
        WHERE a.v = source  AND b.v = target ;
        IF NOT FOUND THEN
            PERFORM _label(source, false), _label(target, true);  -- names the one that is missing
        END IF;

        FOREACH hub IN ARRAY pair.hubs LOOP
            IF hub = ANY (pair.other_hubs) THEN
                best := least(
                    best,
                    pair.dists[width_bucket(hub, pair.hubs)]
                    + pair.other_dists[width_bucket(hub, pair.other_hubs)]
                );
            END IF;
        END LOOP;
    END;

    RETURN best;
END $$;

COMMENT ON FUNCTION keys._distance(source uuid, target uuid) IS 'Internal: distance, in stored units.';

CREATE FUNCTION keys._distinct(ids uuid[]) RETURNS uuid[]
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ARRAY(SELECT DISTINCT id.id FROM unnest(_distinct.ids) id(id) WHERE (id.id IS NOT NULL) ORDER BY id.id);

COMMENT ON FUNCTION keys._distinct(ids uuid[]) IS 'Internal: ids in ascending order, once each, no NULL.';

CREATE FUNCTION keys._divisor(fine boolean) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN fine THEN (10000000.0)::double precision ELSE (1.0)::double precision END;

COMMENT ON FUNCTION keys._divisor(fine boolean) IS 'Internal: how many stored units make a distance of 1.';

CREATE FUNCTION keys._doors(spot keys.place, backward boolean) RETURNS TABLE(vertex uuid, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 2 PARALLEL SAFE
    AS $$
DECLARE
    way record;
BEGIN
    IF spot.edge IS NULL THEN
        RETURN QUERY VALUES (spot.vertex, 0::bigint);
        RETURN;
    ELSIF spot.fraction BETWEEN 0 AND 1 IS NOT TRUE THEN
        RAISE 'fraction % is not on the edge', spot.fraction
        USING ERRCODE = '22023', HINT = 'Pass a fraction from 0 to 1.';
    END IF;
    SELECT * INTO way FROM edges WHERE id = spot.edge;
    IF NOT FOUND THEN
        RAISE 'edge % is not in the graph', spot.edge
        USING ERRCODE = 'CD003', HINT = 'Check the id, or load the graph with edge ids.';
    ELSIF spot.fraction IN (0, 1) THEN
        RETURN QUERY VALUES (CASE spot.fraction WHEN 0 THEN way.source ELSE way.target END, 0::bigint);
        RETURN;
    END IF;

    vertex := way.source;
    distance := _part(spot.fraction, CASE WHEN backward THEN way.weight ELSE way.reverse_weight END);
    IF distance IS NOT NULL THEN
        RETURN NEXT;
    END IF;
    vertex := way.target;
    way.weight := CASE WHEN backward THEN way.reverse_weight ELSE way.weight END;
    distance := _part(1, way.weight) - _part(spot.fraction, way.weight);
    IF distance IS NOT NULL THEN
        RETURN NEXT;
    END IF;
END $$;

COMMENT ON FUNCTION keys._doors(spot keys.place, backward boolean) IS 'Internal: the vertices through which a place is left, or reached if backward.';

CREATE FUNCTION keys._edge_unit() RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN 10000000;

COMMENT ON FUNCTION keys._edge_unit() IS 'Internal: how many fine units make one of the graph''s.';

CREATE FUNCTION keys._edit_blocks(chosen keys.prepared_set, ids uuid[], adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO blocks AS list
    SELECT chosen.id, slot / 1024, array_agg(slot % 1024 ORDER BY slot), array_agg(id ORDER BY slot)
    FROM targets
    WHERE id = ANY (ids ) AND target_set = chosen.id
    GROUP BY slot / 1024
    ON CONFLICT (target_set, block) DO UPDATE SET (bits, objs) = (
        SELECT coalesce(array_agg(bit ORDER BY bit), '{}'), coalesce(array_agg(obj ORDER BY bit), '{}')
        FROM unnest(list.bits || excluded.bits, list.objs || excluded.objs) AS slot (bit, obj)
        WHERE adding OR bit <> ALL (excluded.bits)
    );
END $$;

COMMENT ON FUNCTION keys._edit_blocks(chosen keys.prepared_set, ids uuid[], adding boolean) IS 'Internal: mark the slots of targets as taken or as free.';

CREATE FUNCTION keys._edit_entries(chosen keys.prepared_set, ids uuid[], adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO objcold
        SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj )
        FROM _entries(chosen, ids, 'i')
        GROUP BY hub, dist
        ON CONFLICT (hub, target_set, dist)
            DO UPDATE SET objs = _edited(objcold.objs, excluded.objs, adding)
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM objcold WHERE ctid = ANY (emptied);

    PERFORM _refresh_knn_lists(chosen, ids);
    PERFORM CASE
        WHEN chosen.layered THEN _edit_layers(chosen, ids, kind)
        ELSE _edit_lists(chosen, ids, kind, adding)
    END
    FROM (SELECT _kind(false) UNION SELECT _kind(true)) AS kinds (kind);
END $$;

COMMENT ON FUNCTION keys._edit_entries(chosen keys.prepared_set, ids uuid[], adding boolean) IS 'Internal: add targets to all that forward queries and rkfn read by hub, or remove them.';

CREATE FUNCTION keys._edit_layers(chosen keys.prepared_set, ids uuid[], wanted "char") RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH layer AS (
        SELECT hub, slot / 1024 AS block, dist::integer, bit_or(set_bit(B'0'::bit(1024), slot % 1024, 1)) AS bits
        FROM _entries(chosen, ids, wanted)
        GROUP BY 1, 2, 3
    ),
    spanned AS (
        SELECT *, min(dist) OVER same_row AS nearest, max(dist) OVER same_row AS farthest
        FROM layer
        WINDOW same_row AS (PARTITION BY hub, block)
    ),
    edited AS (
        INSERT INTO hub_layers AS list
        SELECT chosen.id, hub, block, wanted, nearest,
            bit_or("bit"(bits, (farthest - nearest + 1) * 1024, true) >> (dist - nearest) * 1024)
        FROM spanned
        GROUP BY hub, block, nearest
        ON CONFLICT (hub, target_set, kind, block) DO UPDATE SET (nearest, layers) = (
            SELECT lowest, ("bit"(list.layers, width, true) >> (list.nearest - lowest) * 1024)
                # ("bit"(excluded.layers, width, true) >> (excluded.nearest - lowest) * 1024)
            FROM least(list.nearest, excluded.nearest) AS lowest, greatest(
                (list.nearest - lowest) * 1024 + length(list.layers),
                (excluded.nearest - lowest) * 1024 + length(excluded.layers)
            ) AS width
        )
        RETURNING ctid AS address, bit_count(layers) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM hub_layers WHERE ctid = ANY (emptied);
END $$;

COMMENT ON FUNCTION keys._edit_layers(chosen keys.prepared_set, ids uuid[], wanted "char") IS 'Internal: flip the bits of targets in hub_layers of one kind, which adds or removes them.';

CREATE FUNCTION keys._edit_lists(chosen keys.prepared_set, ids uuid[], wanted "char", adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO hub_lists AS list
        SELECT chosen.id, hub, slot / 1024, wanted, min(key),
            array_agg(key ORDER BY key, obj ), array_agg(obj ORDER BY key, obj )
        FROM (
            SELECT *, CASE wanted WHEN 'r' THEN dist - radius ELSE dist END AS key
            FROM _entries(chosen, ids, wanted)
        ) AS entry
        GROUP BY hub, slot / 1024
        ON CONFLICT (hub, target_set, kind, block) DO UPDATE SET (nearest, dists, objs) = (
            SELECT coalesce(min(dist), 0), coalesce(array_agg(dist), '{}'), coalesce(array_agg(obj), '{}')
            FROM (
                SELECT * FROM unnest(list.dists || excluded.dists, list.objs || excluded.objs)
                    AS entry (dist, obj)
                WHERE adding OR obj <> ALL (excluded.objs)
                ORDER BY dist, obj
            ) AS kept
        )
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM hub_lists WHERE ctid = ANY (emptied);
END $$;

COMMENT ON FUNCTION keys._edit_lists(chosen keys.prepared_set, ids uuid[], wanted "char", adding boolean) IS 'Internal: add targets to hub_lists of one kind, or remove them.';

CREATE FUNCTION keys._edit_reverse_entries(chosen keys.prepared_set, ids uuid[], adding boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    emptied tid[];
BEGIN
    WITH edited AS (
        INSERT INTO revcold
        SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj )
        FROM _entries(chosen, ids, 'r')
        GROUP BY hub, dist
        ON CONFLICT (hub, target_set, dist)
            DO UPDATE SET objs = _edited(revcold.objs, excluded.objs, adding)
        RETURNING ctid AS address, cardinality(objs) AS size
    )
    SELECT array_agg(address) INTO emptied FROM edited WHERE size = 0;
    DELETE FROM revcold WHERE ctid = ANY (emptied);
    PERFORM _edit_lists(chosen, ids, 'r', adding);
END $$;

COMMENT ON FUNCTION keys._edit_reverse_entries(chosen keys.prepared_set, ids uuid[], adding boolean) IS 'Internal: add targets to all that rknn reads by hub, or remove them, by their stored radius.';

CREATE FUNCTION keys._edited(objs uuid[], ids uuid[], adding boolean) RETURNS uuid[]
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
DECLARE
    before integer;
BEGIN
    IF cardinality(ids) > 1 AND adding THEN
        RETURN ARRAY(SELECT unnest(objs || ids) ORDER BY 1);
    ELSIF cardinality(ids) > 1 THEN
        RETURN ARRAY(SELECT unnest(objs) EXCEPT SELECT unnest(ids) ORDER BY 1);
    ELSIF adding THEN
        before := width_bucket(ids[1], objs);
        RETURN objs[:before] || ids || objs[before + 1:];
    END IF;
    RETURN array_remove(objs, ids[1]);
END $$;

COMMENT ON FUNCTION keys._edited(objs uuid[], ids uuid[], adding boolean) IS 'Internal: a sorted array with or without some ids.';

CREATE FUNCTION keys._endless() RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((1)::bigint << 60);

COMMENT ON FUNCTION keys._endless() IS 'Internal: no distance is longer.';

CREATE FUNCTION keys._entries(chosen keys.prepared_set, ids uuid[], kind "char") RETURNS TABLE(obj uuid, slot integer, hub integer, dist bigint, radius bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT member.id, member.slot, entry.hub, entry.dist, member.radius
    FROM unnest(ids) AS given, LATERAL (
        SELECT * FROM targets WHERE id = given  AND target_set = chosen.id
        OFFSET 0  -- keeps this a lookup per target
    ) AS member,
        _place_entries(ROW(vertex, edge, fraction), kind = 'i', chosen.unit) AS entry
    WHERE kind <> 'r' OR entry.dist <= member.radius
$$;

COMMENT ON FUNCTION keys._entries(chosen keys.prepared_set, ids uuid[], kind "char") IS 'Internal: the label entries of some targets that belong in rows of a kind.';

CREATE FUNCTION keys._farthest_k(chosen keys.prepared_set, k integer) RETURNS integer
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k NOT BETWEEN 1 AND chosen.kmax OR NOT chosen.farthest THEN
        PERFORM _reverse_k(chosen, k);
        RAISE 'target set "%" is not prepared for rkfn', chosen.name
        USING ERRCODE = 'CD004', HINT = 'Set the targets again with farthest => true '
            '(farthest=True in Python, --farthest on the command line).';
    END IF;
    RETURN k;
END $$;

COMMENT ON FUNCTION keys._farthest_k(chosen keys.prepared_set, k integer) IS 'Internal: k, from 1 to the kmax of a set that must have its farres rows.';

CREATE FUNCTION keys._find_set(wanted text, whole boolean) RETURNS keys.prepared_set
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    chosen prepared_set;
BEGIN
    SELECT id, name, kmax, farthest, fine, layered, unit, size INTO chosen
    FROM target_sets WHERE name = wanted COLLATE "C";
    IF NOT FOUND THEN
        RAISE 'target set "%" does not exist', wanted
        USING ERRCODE = 'CD002', HINT = 'Check the name, or create it with set_targets.';
    ELSIF whole AND chosen.fine THEN
        RAISE 'target set "%" has targets on edges, so its distances are not whole', wanted
        USING ERRCODE = 'CD004',
            HINT = 'Call the function whose name ends in _at, with at_vertex(source).';
    END IF;
    RETURN chosen;
END $$;

COMMENT ON FUNCTION keys._find_set(wanted text, whole boolean) IS 'Internal: a target set, which must exist, and have whole distances if the caller needs that.';

CREATE FUNCTION keys._first_layer(digits bit varying, width integer, at integer) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (((((get_bit((digits)::"bit", at) - 1) + (2 * get_bit((digits)::"bit", (at + width)))) + (4 * get_bit((digits)::"bit", (at + (2 * width))))) + (8 * get_bit((digits)::"bit", (at + (3 * width))))) + CASE WHEN (length((digits)::"bit") = (4 * width)) THEN 0 ELSE (((((16 * get_bit((digits)::"bit", (at + (4 * width)))) + (32 * get_bit((digits)::"bit", (at + (5 * width))))) + (64 * get_bit((digits)::"bit", (at + (6 * width))))) + (128 * get_bit((digits)::"bit", (at + (7 * width))))) + (256 * get_bit((digits)::"bit", (at + (8 * width))))) END);

COMMENT ON FUNCTION keys._first_layer(digits bit varying, width integer, at integer) IS 'Internal: the first layer of one bit, read from what _first_layers returned; -1 if it has none.';

CREATE FUNCTION keys._first_layers(layers bit varying, width integer) RETURNS bit varying
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
DECLARE
    none bit varying := "bit"(B'0', width, true);
    seen bit varying := none;
    fresh bit varying;
    digits bit varying[] := array_fill(none, ARRAY[9], ARRAY[0]);
    last_digit integer := 3;
BEGIN
    FOR number IN 1 .. length(layers) / width LOOP
        fresh := substring(layers, (number - 1) * width + 1, width) & ~seen;
        CONTINUE WHEN fresh = none;
        seen := seen | fresh;
        last_digit := CASE WHEN number < 16 THEN 3 ELSE 8 END;
        FOR digit IN 0 .. last_digit LOOP
            CONTINUE WHEN number >> digit & 1 = 0;
            digits[digit] := digits[digit] | fresh;
        END LOOP;
    END LOOP;
    FOR digit IN 1 .. last_digit LOOP
        digits[0] := digits[0] || digits[digit];
    END LOOP;
    RETURN digits[0];
END $$;

COMMENT ON FUNCTION keys._first_layers(layers bit varying, width integer) IS 'Internal: for each bit, 1 + its first layer, or else 0; as 4 or 9 layers of binary digits.';

CREATE FUNCTION keys._from_fine(distance bigint, fine boolean) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((CASE WHEN fine THEN distance ELSE (distance / keys._edge_unit()) END)::double precision / keys._divisor(fine));

COMMENT ON FUNCTION keys._from_fine(distance bigint, fine boolean) IS 'Internal: a distance in fine units as callers see it; fine if it involves a place on an edge.';

CREATE FUNCTION keys._kind(backward boolean) RETURNS "char"
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN (backward AND keys._directed()) THEN 'o'::"char" ELSE 'i'::"char" END;

COMMENT ON FUNCTION keys._kind(backward boolean) IS 'Internal: the kind of rows that a label meets.';

CREATE FUNCTION keys._kth_farthest(set_id integer, k integer) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT obj, coalesce(dists[k], 0) FROM farres WHERE target_set = set_id
$$;

COMMENT ON FUNCTION keys._kth_farthest(set_id integer, k integer) IS 'Internal: the distance from each target to its k-th farthest other target, or else 0.';

CREATE FUNCTION keys._label(vertex uuid, backward boolean, OUT hubs integer[], OUT dists bigint[]) RETURNS record
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
BEGIN
    IF backward THEN
        SELECT label.hubs, label.dists::bigint[] INTO hubs, dists
        FROM backcold AS label WHERE label.v = vertex ;
    ELSE
        SELECT label.hubs, label.dists::bigint[] INTO hubs, dists
        FROM forwcold AS label WHERE label.v = vertex ;
    END IF;
    IF NOT FOUND THEN
        RAISE 'vertex "%" is not in the graph', vertex
        USING ERRCODE = 'CD001', HINT = 'Check the id, or load a graph that has it.';
    END IF;
END $$;

COMMENT ON FUNCTION keys._label(vertex uuid, backward boolean, OUT hubs integer[], OUT dists bigint[]) IS 'Internal: the label of a vertex, which must exist.';

CREATE FUNCTION keys._label_entries(vertices uuid[], backward boolean) RETURNS TABLE(number integer, hub integer, dist bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT given.number::integer, unnest(label.hubs), unnest(label.dists)
    FROM unnest(vertices) WITH ORDINALITY AS given (vertex, number),
        _label(given.vertex, backward) AS label
$$;

COMMENT ON FUNCTION keys._label_entries(vertices uuid[], backward boolean) IS 'Internal: the label entries of vertices, which are numbered from 1.';

CREATE FUNCTION keys._lock_set(wanted text) RETURNS keys.prepared_set
    LANGUAGE plpgsql
    AS $$
BEGIN
    -- A real update, so that a writer with an older snapshot fails and does not work on stale rows.
    UPDATE target_sets SET size = size WHERE name = wanted COLLATE "C";
    RETURN _find_set(wanted, false);
END $$;

COMMENT ON FUNCTION keys._lock_set(wanted text) IS 'Internal: a set, once no other transaction is changing it.';

CREATE FUNCTION keys._members(places keys.place[], given_ids uuid[], OUT ids uuid[], OUT spots keys.place[]) RETURNS record
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    twice uuid;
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
            SELECT DISTINCT coalesce(id , vertex) AS id, ROW(vertex, edge, fraction)::place AS spot
            FROM unnest(given_ids, places) AS given (id, vertex, edge, fraction)
        ) AS member
        ORDER BY id
    ) AS member;
    IF twice IS NOT NULL THEN
        RAISE 'target id "%" is given for two places', twice
        USING ERRCODE = '22023', HINT = 'Give each target an id of its own.';
    END IF;
END $$;

COMMENT ON FUNCTION keys._members(places keys.place[], given_ids uuid[], OUT ids uuid[], OUT spots keys.place[]) IS 'Internal: targets by ascending id, once each. Without ids, each is named after its vertex.';

CREATE FUNCTION keys._nearest(chosen keys.prepared_set, hubs integer[], leads bigint[], k integer) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    AS $$
BEGIN
    IF k <= chosen.kmax + 1 THEN
        RETURN QUERY SELECT * FROM _scan_knn_lists(chosen.id, hubs, leads, chosen.unit, k);
    ELSE
        RETURN QUERY
        SELECT * FROM _scan(chosen, false, hubs, leads, _endless()) AS found
        ORDER BY found.distance, found.target 
        LIMIT k;
    END IF;
END $$;

COMMENT ON FUNCTION keys._nearest(chosen keys.prepared_set, hubs integer[], leads bigint[], k integer) IS 'Internal: the k targets nearest to a label, in order.';

CREATE FUNCTION keys._nearest_at(chosen keys.prepared_set, spot keys.place, k integer) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    AS $$
BEGIN
    RETURN QUERY
    SELECT way.target , min(way.distance)
    FROM (
        SELECT found.target, door.distance + found.distance * (_edge_unit() / chosen.unit) AS distance
        FROM _doors(spot, false) AS door, _label(door.vertex, false) AS label,
            _nearest(chosen, label.hubs, label.dists, k) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, false)
    ) AS way
    GROUP BY 1
    ORDER BY 2, 1
    LIMIT k;
END $$;

COMMENT ON FUNCTION keys._nearest_at(chosen keys.prepared_set, spot keys.place, k integer) IS 'Internal: knn_at, in order.';

CREATE FUNCTION keys._offer_farthest(chosen keys.prepared_set, newcomer uuid, spot keys.place) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO farres AS list
    SELECT chosen.id, found.target, ARRAY[found.distance / (_edge_unit() / chosen.unit)], ARRAY[newcomer]
    FROM _scan_at(chosen, spot, true, _endless()) AS found
    WHERE (
        SELECT (dists[chosen.kmax] * (_edge_unit() / chosen.unit), newcomer )
            >= (found.distance, objs[chosen.kmax])
        FROM farres WHERE target_set = chosen.id AND obj = found.target 
    ) IS NOT TRUE
    ON CONFLICT (target_set, obj) DO UPDATE SET (dists, objs) = (
        SELECT (array_agg(dist ORDER BY dist DESC, obj))[:chosen.kmax],
            (array_agg(obj ORDER BY dist DESC, obj))[:chosen.kmax]
        FROM unnest(list.dists || excluded.dists, list.objs || excluded.objs) AS entry (dist, obj)
    );
END $$;

COMMENT ON FUNCTION keys._offer_farthest(chosen keys.prepared_set, newcomer uuid, spot keys.place) IS 'Internal: put a target that is not yet in the set into the farres rows that it belongs in.';

CREATE FUNCTION keys._on_same_edge(set_id integer, spot keys.place, backward boolean) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT id, direct
    FROM (
        SELECT id, CASE
            WHEN backward THEN _direct(on_edge(edge, fraction), spot)
            ELSE _direct(spot, on_edge(edge, fraction))
        END AS direct
        FROM targets
        WHERE edge = spot.edge AND target_set = set_id
        OFFSET 0
    ) AS sharing
    WHERE direct IS NOT NULL
$$;

COMMENT ON FUNCTION keys._on_same_edge(set_id integer, spot keys.place, backward boolean) IS 'Internal: the targets that a place reaches without passing a vertex, or that so reach it.';

CREATE FUNCTION keys._part(fraction double precision, weight bigint) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN round((((fraction)::numeric * (weight)::numeric) * (keys._edge_unit())::numeric));

COMMENT ON FUNCTION keys._part(fraction double precision, weight bigint) IS 'Internal: a fraction of a weight.';

CREATE FUNCTION keys._place_entries(spot keys.place, backward boolean, unit bigint) RETURNS TABLE(hub integer, dist bigint)
    LANGUAGE plpgsql STABLE ROWS 100 PARALLEL SAFE
    AS $$
BEGIN
    IF spot.edge IS NULL THEN
        RETURN QUERY
        SELECT unnest(hubs), unnest(dists) * unit FROM _label(spot.vertex, backward);
    ELSE
        RETURN QUERY
        SELECT entry.hub, min(door.distance + entry.dist * unit)
        FROM _doors(spot, backward) AS door, _label(door.vertex, backward) AS label,
            unnest(label.hubs, label.dists) AS entry (hub, dist)
        GROUP BY entry.hub;
    END IF;
END $$;

COMMENT ON FUNCTION keys._place_entries(spot keys.place, backward boolean, unit bigint) IS 'Internal: the label of a place. The unit must be the fine one, unless the place is a vertex.';

CREATE FUNCTION keys._place_of(set_id integer, obj uuid) RETURNS keys.place
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
BEGIN
    RETURN (
        SELECT ROW(vertex, edge, fraction)::place
        FROM targets WHERE id = obj  AND target_set = set_id
    );
END $$;

COMMENT ON FUNCTION keys._place_of(set_id integer, obj uuid) IS 'Internal: where a target is.';

CREATE FUNCTION keys._range_bound(k integer, low double precision, high double precision, fine boolean) RETURNS bigint
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k < 1 OR low > high OR high = 'NaN' THEN
        PERFORM _checked_k(k);
        RAISE 'low = % and high = % are not a range', low, high
        USING ERRCODE = '22023', HINT = 'Pass two numbers with low <= high.';
    END IF;
    RETURN least(greatest(high, 0), _endless() / _divisor(fine)) * _divisor(fine) * (1 + 1e-15);
END $$;

COMMENT ON FUNCTION keys._range_bound(k integer, low double precision, high double precision, fine boolean) IS 'Internal: a bound on the stored distances that top_k_range wants. Checks its arguments.';

CREATE FUNCTION keys._refresh_farthest(chosen keys.prepared_set, ids uuid[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO farres
    SELECT chosen.id, given, coalesce(list.dists, '{}'), coalesce(list.objs, '{}')
    FROM unnest(ids) AS given, LATERAL (
        SELECT array_agg(distance / (_edge_unit() / chosen.unit)) AS dists, array_agg(target) AS objs
        FROM (
            SELECT * FROM _scan_at(chosen, _place_of(chosen.id, given), false, _endless())
            WHERE target <> given 
            ORDER BY distance DESC, target 
            LIMIT chosen.kmax
        ) AS found
    ) AS list
    ON CONFLICT (target_set, obj) DO UPDATE SET dists = excluded.dists, objs = excluded.objs;
END $$;

COMMENT ON FUNCTION keys._refresh_farthest(chosen keys.prepared_set, ids uuid[]) IS 'Internal: ReFar''s offline phase for some targets.';

CREATE FUNCTION keys._refresh_knn_lists(chosen keys.prepared_set, ids uuid[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    room integer := chosen.kmax + 1;
    stale integer[] := ARRAY(
        SELECT hub
        FROM _entries(chosen, ids, 'i') AS entry
        GROUP BY hub
        HAVING min(dist) <= coalesce((
            SELECT dists[room] FROM knn_lists WHERE hub = entry.hub AND target_set = chosen.id
        ), _endless())
        ORDER BY hub
    );
BEGIN
    DELETE FROM knn_lists WHERE hub = ANY (stale) AND target_set = chosen.id;
    DELETE FROM knncold WHERE hub = ANY (stale) AND target_set = chosen.id;
    WITH listed AS (
        INSERT INTO knn_lists
        SELECT chosen.id, stale_hub, list.dists, list.objs
        FROM unnest(stale) AS stale_hub, LATERAL (
            SELECT array_agg(dist) AS dists, array_agg(obj) AS objs
            FROM (
                SELECT dist, unnest(objs[:room]) AS obj
                FROM (
                    SELECT dist, objs FROM objcold
                    WHERE hub = stale_hub AND target_set = chosen.id
                    ORDER BY dist
                    LIMIT room
                ) AS nearest_rows
                LIMIT room
            ) AS entry
        ) AS list
        WHERE list.objs IS NOT NULL
        RETURNING *
    )
    INSERT INTO knncold
    SELECT chosen.id, hub, dist, array_agg(obj ORDER BY obj)
    FROM listed, unnest(dists[:chosen.kmax], objs[:chosen.kmax]) AS entry (dist, obj)
    GROUP BY hub, dist;
END $$;

COMMENT ON FUNCTION keys._refresh_knn_lists(chosen keys.prepared_set, ids uuid[]) IS 'Internal: derive knn_lists and knncold from objcold, at the hubs where targets came or went.';

CREATE FUNCTION keys._refresh_nearest(chosen keys.prepared_set, ids uuid[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    resized uuid[] ;
BEGIN
    WITH refreshed AS (
        INSERT INTO knnres
        SELECT chosen.id, given, coalesce(list.dists, '{}'), coalesce(list.objs, '{}')
        FROM unnest(ids) AS given, LATERAL (
            SELECT (array_agg(distance / (_edge_unit() / chosen.unit)))[:chosen.kmax] AS dists,
                (array_agg(target))[:chosen.kmax] AS objs
            FROM _nearest_at(chosen, _place_of(chosen.id, given), chosen.kmax + 1)
            WHERE target <> given 
        ) AS list
        ON CONFLICT (target_set, obj) DO UPDATE SET dists = excluded.dists, objs = excluded.objs
        RETURNING obj, coalesce(dists[chosen.kmax], _endless()) AS radius
    )
    SELECT array_agg(obj) INTO resized
    FROM refreshed
    WHERE radius IS DISTINCT FROM (
        SELECT radius FROM targets WHERE id = refreshed.obj AND target_set = chosen.id
    );

    -- A new target has no radius yet, and so no entries to remove.
    PERFORM _edit_reverse_entries(chosen, resized, false);
    UPDATE targets SET radius = (
        SELECT coalesce(dists[chosen.kmax], _endless())
        FROM knnres WHERE target_set = chosen.id AND obj = targets.id
    )
    WHERE id = ANY (resized) AND target_set = chosen.id;
    PERFORM _edit_reverse_entries(chosen, resized, true);
END $$;

COMMENT ON FUNCTION keys._refresh_nearest(chosen keys.prepared_set, ids uuid[]) IS 'Internal: ReHub''s offline phase for some targets.';

CREATE FUNCTION keys._remove(chosen keys.prepared_set, ids uuid[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    gone uuid[]  := ids;
    stale uuid[] ;
BEGIN
    stale := ARRAY(
        SELECT DISTINCT found.target 
        FROM unnest(gone) AS given,
            _reverse_nearest_at(chosen, _place_of(chosen.id, given), chosen.kmax) AS found
        WHERE found.target <> ALL (gone) AND (
            SELECT given = ANY (objs)
            FROM knnres WHERE target_set = chosen.id AND obj = found.target 
        )
    );
    PERFORM _edit_reverse_entries(chosen, gone, false);
    PERFORM _edit_entries(chosen, gone, false);
    PERFORM _edit_blocks(chosen, gone, false);
    DELETE FROM targets WHERE id = ANY (gone) AND target_set = chosen.id;
    DELETE FROM knnres WHERE target_set = chosen.id AND obj = ANY (gone);
    DELETE FROM farres WHERE target_set = chosen.id AND obj = ANY (gone);

    PERFORM _refresh_nearest(chosen, stale);
    PERFORM _refresh_farthest(
        chosen, ARRAY(SELECT obj FROM farres WHERE target_set = chosen.id AND objs && gone)
    );
END $$;

COMMENT ON FUNCTION keys._remove(chosen keys.prepared_set, ids uuid[]) IS 'Internal: remove targets that are in the set.';

CREATE FUNCTION keys._reverse_k(chosen keys.prepared_set, k integer) RETURNS integer
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF k NOT BETWEEN 1 AND chosen.kmax THEN
        PERFORM _checked_k(k);
        RAISE 'k = % is above the kmax of target set "%", which is %', k, chosen.name, chosen.kmax
        USING ERRCODE = 'CD004',
            HINT = format('Lower k, or set the targets again with a kmax of %s or more.', k);
    END IF;
    RETURN k;
END $$;

COMMENT ON FUNCTION keys._reverse_k(chosen keys.prepared_set, k integer) IS 'Internal: k, from 1 to the set''s kmax.';

CREATE FUNCTION keys._reverse_nearest(set_id integer, hubs integer[], leads bigint[], unit bigint, kmax integer, k integer) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT found.target, found.distance + own.radius
    FROM _scan_lists(set_id, 'r', hubs, leads, unit, 0) AS found, LATERAL (
        SELECT coalesce(dists[kmax], _endless()) AS radius, coalesce(dists[k], _endless()) AS kth
        FROM knnres
        WHERE target_set = set_id AND obj = found.target 
        OFFSET 0  -- keeps this a lookup per target, whatever the statistics say
    ) AS own
    WHERE found.distance + own.radius <= own.kth
$$;

COMMENT ON FUNCTION keys._reverse_nearest(set_id integer, hubs integer[], leads bigint[], unit bigint, kmax integer, k integer) IS 'Internal: rknn of a backward label, in no order.';

CREATE FUNCTION keys._reverse_nearest_at(chosen keys.prepared_set, spot keys.place, k integer) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    AS $$
DECLARE
    to_fine bigint := _edge_unit() / chosen.unit;
BEGIN
    -- A target that has the place within its radius has a door within it too, or shares the edge.
    RETURN QUERY
    SELECT way.target , min(way.distance)
    FROM (
        SELECT found.target, found.distance * to_fine + door.distance AS distance
        FROM _doors(spot, true) AS door, _label(door.vertex, true) AS label,
            _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, k) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, true)
    ) AS way
    WHERE way.distance <= (
        SELECT coalesce(dists[k] * to_fine, _endless())
        FROM knnres WHERE target_set = chosen.id AND obj = way.target 
    )
    GROUP BY 1;
END $$;

COMMENT ON FUNCTION keys._reverse_nearest_at(chosen keys.prepared_set, spot keys.place, k integer) IS 'Internal: rknn_at, in no order.';

CREATE FUNCTION keys._scan(chosen keys.prepared_set, backward boolean, hubs integer[], leads bigint[], high bigint) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
BEGIN
    IF chosen.layered THEN
        RETURN QUERY SELECT * FROM _scan_layers(chosen.id, _kind(backward), hubs, leads, high);
    ELSE
        RETURN QUERY
        SELECT * FROM _scan_lists(chosen.id, _kind(backward), hubs, leads, chosen.unit, high);
    END IF;
END $$;

COMMENT ON FUNCTION keys._scan(chosen keys.prepared_set, backward boolean, hubs integer[], leads bigint[], high bigint) IS 'Internal: the targets at most high from a forward label, or to a backward one, in no order.';

CREATE FUNCTION keys._scan_at(chosen keys.prepared_set, spot keys.place, backward boolean, high bigint) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
DECLARE
    to_fine bigint := _edge_unit() / chosen.unit;
BEGIN
    RETURN QUERY
    SELECT way.target , min(way.distance)
    FROM (
        SELECT found.target, door.distance + found.distance * to_fine AS distance
        FROM _doors(spot, backward) AS door, _label(door.vertex, backward) AS label,
            _scan(chosen, backward, label.hubs, label.dists, high / to_fine) AS found
        UNION ALL
        SELECT * FROM _on_same_edge(chosen.id, spot, backward)
    ) AS way
    WHERE way.distance <= high
    GROUP BY 1;
END $$;

COMMENT ON FUNCTION keys._scan_at(chosen keys.prepared_set, spot keys.place, backward boolean, high bigint) IS 'Internal: the targets at most high from a place, or to it if backward, in no order.';

CREATE FUNCTION keys._scan_knn_lists(set_id integer, hubs integer[], leads bigint[], unit bigint, k integer) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    WITH met AS MATERIALIZED (
        SELECT leads[width_bucket(hub, hubs)] * unit AS lead, dists, objs
        FROM knn_lists
        WHERE hub = ANY (hubs) AND target_set = set_id
    )
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead, unnest(objs[:k]) AS obj, unnest(dists[:k]) AS dist
        FROM met
        -- Any one hub with k targets bounds the answer, and that rules out most hubs.
        WHERE lead + dists[1] <= (SELECT coalesce(min(lead + dists[k]), _endless()) FROM met)
    ) AS entry
    GROUP BY obj
    ORDER BY 2, 1
    LIMIT k
$$;

COMMENT ON FUNCTION keys._scan_knn_lists(set_id integer, hubs integer[], leads bigint[], unit bigint, k integer) IS 'Internal: the k targets nearest to a label, in order, for k up to kmax + 1.';

CREATE FUNCTION keys._scan_layers(set_id integer, wanted "char", hubs integer[], leads bigint[], high bigint) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    WITH met AS (
        SELECT block, layers, (leads[width_bucket(hub, hubs)] + nearest)::integer AS shift
        FROM hub_layers
        WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
    ),
    -- Rows that line up already are merged first, which leaves only a few to pad and shift.
    lined_up AS (
        SELECT block, shift, bit_or(layers) AS layers,
            least(max(shift + length(layers) / 1024) OVER (), high + 1)::integer AS depth
        FROM met
        GROUP BY block, shift, length(layers)
    ),
    merged AS (
        SELECT block,
            _first_layers(bit_or("bit"(layers, depth * 1024, true) >> shift * 1024), 1024) AS digits
        FROM lined_up
        WHERE shift < depth
        GROUP BY block
    )
    SELECT * FROM (
        SELECT slot.obj, _first_layer(merged.digits, 1024, slot.bit) AS distance
        FROM merged, LATERAL (
            SELECT unnest(bits) AS bit, unnest(objs) AS obj
            FROM blocks WHERE target_set = set_id AND block = merged.block
        ) AS slot
        OFFSET 0  -- so that each distance is worked out once
    ) AS found
    WHERE distance >= 0
$$;

COMMENT ON FUNCTION keys._scan_layers(set_id integer, wanted "char", hubs integer[], leads bigint[], high bigint) IS 'Internal: the targets in hub_layers that are at most high from a label.';

CREATE FUNCTION keys._scan_lists(set_id integer, wanted "char", hubs integer[], leads bigint[], unit bigint, high bigint) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE sql STABLE PARALLEL SAFE
    AS $$
    SELECT obj, min(lead + dist)
    FROM (
        SELECT lead,
            unnest(CASE WHEN high IS NULL THEN objs ELSE objs[:width_bucket(high - lead, dists)] END) AS obj,
            unnest(CASE WHEN high IS NULL THEN dists ELSE dists[:width_bucket(high - lead, dists)] END) AS dist
        FROM (
            SELECT leads[width_bucket(hub, hubs)] * unit AS lead, dists, objs
            FROM hub_lists
            WHERE hub = ANY (hubs) AND target_set = set_id AND kind = wanted
                AND (high IS NULL OR leads[width_bucket(hub, hubs)] * unit + nearest <= high)
            OFFSET 0  -- so that lead is worked out for each row, and not for each entry
        ) AS met
    ) AS entry
    GROUP BY obj
$$;

COMMENT ON FUNCTION keys._scan_lists(set_id integer, wanted "char", hubs integer[], leads bigint[], unit bigint, high bigint) IS 'Internal: the targets in hub_lists that are at most high from a label; all if high is NULL.';

CREATE FUNCTION keys.add_targets(target_set text, targets uuid[], ids uuid[] DEFAULT NULL::uuid[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    RETURN add_targets_at(target_set, _at_vertices(targets), ids);
END $$;

COMMENT ON FUNCTION keys.add_targets(target_set text, targets uuid[], ids uuid[]) IS 'Add targets to a set, or move those whose id is in it. Returns how many changed.';

CREATE FUNCTION keys.add_targets_at(target_set text, targets keys.place[], ids uuid[] DEFAULT NULL::uuid[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    members record;
    chosen prepared_set;
    changed record;
BEGIN
    IF target_set IS NULL OR targets IS NULL THEN
        RETURN NULL;
    END IF;
    members := _members(targets, ids);
    chosen := _lock_set(target_set);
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
    RETURN cardinality(changed.ids);
END $$;

COMMENT ON FUNCTION keys.add_targets_at(target_set text, targets keys.place[], ids uuid[]) IS 'As add_targets, with places. Targets on edges need ids.';

CREATE FUNCTION keys.bichromatic_rknn(target_set text, rivals text, source uuid, k integer DEFAULT 1) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 100000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    others prepared_set := _find_set(rivals, false);
BEGIN
    RETURN QUERY
    SELECT found.target, _as_bigint(found.distance / (_edge_unit() / chosen.unit), chosen.fine)
    FROM _bichromatic(chosen, others, at_vertex(source), _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION keys.bichromatic_rknn(target_set text, rivals text, source uuid, k integer) IS 'The targets from which source is no farther than their k-th nearest target in rivals.';

CREATE FUNCTION keys.bichromatic_rknn_at(target_set text, rivals text, source keys.place, k integer DEFAULT 1) RETURNS TABLE(target uuid, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 200000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    others prepared_set := _find_set(rivals, false);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _bichromatic(chosen, others, source, _reverse_k(others, k)) AS found
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION keys.bichromatic_rknn_at(target_set text, rivals text, source keys.place, k integer) IS 'As bichromatic_rknn, to a place.';

CREATE FUNCTION keys.distance(source uuid, target uuid) RETURNS bigint
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    AS $$
DECLARE
    best bigint;
BEGIN
    -- Short labels: look for each hub of one in the other. width_bucket is a binary search.
    DECLARE
        pair record;
        hub integer;
    BEGIN
        SELECT a.hubs, a.dists, b.hubs AS other_hubs, b.dists AS other_dists INTO pair
        FROM forwcold AS a, backcold AS b
        WHERE a.v = source  AND b.v = target ;
        IF NOT FOUND THEN
            PERFORM _label(source, false), _label(target, true);  -- names the one that is missing
        END IF;

        FOREACH hub IN ARRAY pair.hubs LOOP
            IF hub = ANY (pair.other_hubs) THEN
                best := least(
                    best,
                    pair.dists[width_bucket(hub, pair.hubs)]
                    + pair.other_dists[width_bucket(hub, pair.other_hubs)]
                );
            END IF;
        END LOOP;
    END;

    RETURN _as_bigint(best, false);
END $$;

COMMENT ON FUNCTION keys.distance(source uuid, target uuid) IS 'The length of a shortest path from source to target, or NULL if there is none.';

CREATE FUNCTION keys.distance_at(source keys.place, target keys.place) RETURNS double precision
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    stored bigint;
BEGIN
    -- Wait here for any replacement, or the next statement would keep the old graph's edge unit.
    PERFORM FROM edges LIMIT 0;
    -- The FULL JOIN makes each place show its doors, and so be checked, even if the other has none.
    SELECT least(
        min(way_out.distance + _distance(way_out.vertex, way_in.vertex) * _edge_unit() + way_in.distance)
            FILTER (WHERE way_out.distance + way_in.distance IS NOT NULL),
        _direct(source, target)
    )
    INTO stored
    FROM _doors(source, false) AS way_out FULL JOIN _doors(target, true) AS way_in ON true;
    RETURN _from_fine(stored, coalesce(source.edge, target.edge) IS NOT NULL);
END $$;

COMMENT ON FUNCTION keys.distance_at(source keys.place, target keys.place) IS 'As distance, between places.';

CREATE FUNCTION keys.distance_matrix(sources uuid[], targets uuid[]) RETURNS TABLE(source uuid, target uuid, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 1e+06 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    layered boolean := (SELECT cardinality(targets) >= graph.layered_from FROM cold_graph AS graph);
    froms uuid[]  := _distinct(sources);
    tos uuid[]  := _distinct(targets);
    width integer := least(1024, (cardinality(tos) + 7) / 8 * 8);
    -- This also shows that each vertex exists.
    longest bigint := (SELECT max(dist) FROM _label_entries(froms, false))
        + (SELECT max(dist) FROM _label_entries(tos, true));
    blank bit varying;
BEGIN
    IF layered IS NOT TRUE OR longest IS NULL THEN
        RETURN QUERY
        SELECT froms[outward.number], tos[inward.number], _as_bigint(min(outward.dist + inward.dist), false)
        FROM _label_entries(froms, false) AS outward
        JOIN _label_entries(tos, true) AS inward USING (hub)
        GROUP BY outward.number, inward.number
        ORDER BY outward.number, inward.number;
        RETURN;
    END IF;

    -- Where labels are long and distances few, that join would meet each pair at a hundred hubs.
    -- So the targets are first packed into layers of bits for each hub, as in hub_layers.
    blank := "bit"(B'0', width * (longest::integer + 1), true);
    RETURN QUERY
    WITH inward AS MATERIALIZED (
        SELECT hub, (number - 1) / width AS block,
            bit_or(set_bit(blank, dist::integer * width + (number - 1) % width, 1)) AS layers
        FROM _label_entries(tos, true)
        GROUP BY 1, 2
    ),
    merged AS MATERIALIZED (
        SELECT outward.number, inward.block,
            _first_layers(bit_or(inward.layers >> outward.dist::integer * width), width) AS digits
        FROM _label_entries(froms, false) AS outward
        JOIN inward USING (hub)
        GROUP BY 1, 2
        ORDER BY 1, 2
    )
    SELECT found.source, found.target, _as_bigint(found.distance, false)
    FROM (
        SELECT slot.source, slot.target, _first_layer(slot.digits, width, slot.bit) AS distance
        FROM (
            SELECT froms[number] AS source, digits, generate_series(0, width - 1) AS bit,
                unnest(tos[block * width + 1 : (block + 1) * width]) AS target
            FROM merged
        ) AS slot
        OFFSET 0  -- so that each distance is worked out once
    ) AS found
    WHERE found.distance >= 0;
END $$;

COMMENT ON FUNCTION keys.distance_matrix(sources uuid[], targets uuid[]) IS 'The distance from each source to each target that it reaches, by source and then by target.';

CREATE FUNCTION keys.distance_matrix_at(sources keys.place[], targets keys.place[]) RETURNS TABLE(source integer, target integer, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 1e+06 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
BEGIN
    PERFORM FROM unnest(sources || targets) AS spot, _place_entries(spot, false, 1)
    WHERE NOT spot IS NULL;  -- each must exist

    RETURN QUERY
    WITH froms AS (
        SELECT number, sources[number] AS spot FROM generate_subscripts(sources, 1) AS number
        WHERE NOT sources[number] IS NULL
    ),
    tos AS (
        SELECT number, targets[number] AS spot FROM generate_subscripts(targets, 1) AS number
        WHERE NOT targets[number] IS NULL
    ),
    outward AS MATERIALIZED (
        SELECT number, entry.* FROM froms, _place_entries(spot, false, _edge_unit()) AS entry
    ),
    inward AS MATERIALIZED (
        SELECT number, entry.* FROM tos, _place_entries(spot, true, _edge_unit()) AS entry
    ),
    ways (source, target, distance) AS (
        SELECT outward.number, inward.number, outward.dist + inward.dist
        FROM outward JOIN inward USING (hub)
        UNION ALL
        SELECT froms.number, tos.number, _direct(froms.spot, tos.spot)
        FROM froms JOIN tos ON (froms.spot).edge = (tos.spot).edge
    )
    SELECT ways.source, ways.target, _from_fine(
        min(ways.distance),
        coalesce(sources[ways.source].edge, targets[ways.target].edge) IS NOT NULL
    )
    FROM ways
    WHERE ways.distance IS NOT NULL
    GROUP BY 1, 2
    ORDER BY 1, 2;
END $$;

COMMENT ON FUNCTION keys.distance_matrix_at(sources keys.place[], targets keys.place[]) IS 'As distance_matrix, between places. Rows name source and target by their array subscripts.';

CREATE FUNCTION keys.drop_targets(target_set text) RETURNS void
    LANGUAGE plpgsql STRICT
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _lock_set(target_set);
BEGIN
    PERFORM _clear(chosen.id);
    DELETE FROM target_sets WHERE name = chosen.name COLLATE "C";
END $$;

COMMENT ON FUNCTION keys.drop_targets(target_set text) IS 'Delete a target set.';

CREATE FUNCTION keys.knn(target_set text, source uuid, k integer DEFAULT 1) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    label record := _label(source, false);
BEGIN
    IF k BETWEEN 1 AND chosen.kmax THEN
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _scan_knn_lists(chosen.id, label.hubs, label.dists, chosen.unit, k) AS found;
    ELSE
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _nearest(chosen, label.hubs, label.dists, _checked_k(k)) AS found;
    END IF;
END $$;

COMMENT ON FUNCTION keys.knn(target_set text, source uuid, k integer) IS 'The k targets nearest to source. Any k works; up to the set''s kmax is fastest.';

CREATE FUNCTION keys.knn_at(target_set text, source keys.place, k integer DEFAULT 1) RETURNS TABLE(target uuid, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _checked_k(k);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _nearest_at(chosen, source, wanted) AS found;
END $$;

COMMENT ON FUNCTION keys.knn_at(target_set text, source keys.place, k integer) IS 'As knn, from a place.';

CREATE FUNCTION keys.on_edge(edge bigint, fraction double precision) RETURNS keys.place
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ROW(NULL::uuid, edge, fraction)::keys.place;

COMMENT ON FUNCTION keys.on_edge(edge bigint, fraction double precision) IS 'The place that lies a fraction of the way from an edge''s source to its target.';

CREATE FUNCTION keys.one_to_many(target_set text, source uuid) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    label record := _label(source, false);
BEGIN
    IF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, false)
        FROM _scan_layers(chosen.id, 'i', label.hubs, label.dists, _endless()) AS found
        ORDER BY found.distance, found.target ;
    ELSE
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _scan_lists(chosen.id, 'i', label.hubs, label.dists, chosen.unit, NULL) AS found
        ORDER BY found.distance, found.target ;
    END IF;
END $$;

COMMENT ON FUNCTION keys.one_to_many(target_set text, source uuid) IS 'Every target that source reaches, by distance and then by id.';

CREATE FUNCTION keys.one_to_many_at(target_set text, source keys.place) RETURNS TABLE(target uuid, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _scan_at(chosen, source, false, _endless()) AS found
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION keys.one_to_many_at(target_set text, source keys.place) IS 'As one_to_many, from a place.';

CREATE FUNCTION keys.path(source uuid, target uuid) RETURNS TABLE(seq integer, vertex uuid, distance bigint)
    LANGUAGE plpgsql STABLE STRICT ROWS 10 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    total bigint := _distance(source, target);
    lightest bigint := (SELECT graph.lightest FROM cold_graph AS graph);
    depth integer := 1;
    vertices uuid[]  := ARRAY[source];
    lengths bigint[] := ARRAY[0];
    edge_ids bigint[] := '{}';
    entered uuid[]  := ARRAY[source];  -- since the last arc that was not free
    remaining bigint;
    next_arc record;
BEGIN
    IF total IS NULL THEN
        RETURN;
    END IF;

    -- A depth-first walk over the arcs that stay on a shortest path, by ascending id.
    -- Only arcs of weight zero can lead it into a dead end.
    WHILE vertices[depth] <> target  LOOP
        remaining := total - lengths[depth];
        SELECT arc.* INTO next_arc
        FROM (
            SELECT unnest(arcs.heads) AS head, unnest(arcs.weights) AS weight, unnest(arcs.edges) AS id
            FROM arcs WHERE arcs.v = vertices[depth]
        ) AS arc
        WHERE CASE
            WHEN arc.head = target  THEN coalesce(arc.weight, 1) = remaining
            WHEN coalesce(arc.weight, 1) + lightest > remaining THEN false
            WHEN arc.weight = 0 AND arc.head = ANY (entered) THEN false
            ELSE coalesce(arc.weight, 1) + _distance(arc.head, target ) = remaining
        END
        LIMIT 1;

        IF FOUND THEN
            edge_ids[depth] := next_arc.id;
            lengths[depth + 1] := lengths[depth] + coalesce(next_arc.weight, 1);
            vertices[depth + 1] := next_arc.head;
            entered := CASE WHEN next_arc.weight = 0 THEN entered END || next_arc.head;
            depth := depth + 1;
        ELSIF lengths[depth - 1] = lengths[depth] THEN
            depth := depth - 1;
        ELSE
            RAISE 'the labels and the arcs of vertex "%" disagree', vertices[depth]
            USING ERRCODE = 'XX001', HINT = 'Run cold verify, and load the graph again.';
        END IF;
    END LOOP;

    RETURN QUERY
    SELECT step.seq::integer, step.vertex, _as_bigint(step.length, false)
    FROM unnest(vertices[:depth], lengths[:depth], edge_ids[:depth - 1])
        WITH ORDINALITY AS step (vertex, length, edge, seq);
END $$;

COMMENT ON FUNCTION keys.path(source uuid, target uuid) IS 'The vertices of a shortest path with their distance from source; no rows if there is none.';

CREATE FUNCTION keys.remove_targets(target_set text, ids uuid[]) RETURNS integer
    LANGUAGE plpgsql STRICT
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    chosen prepared_set := _lock_set(target_set);
    gone uuid[] ;
BEGIN
    gone := ARRAY(SELECT id FROM unnest(_distinct(ids)) AS id WHERE NOT _place_of(chosen.id, id) IS NULL);
    PERFORM _change(chosen, gone, '{}', '{}');
    RETURN cardinality(gone);
END $$;

COMMENT ON FUNCTION keys.remove_targets(target_set text, ids uuid[]) IS 'Remove targets from a set by id. Returns how many of them were in it.';

CREATE FUNCTION keys.rkfn(target_set text, source uuid, k integer DEFAULT 1) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    wanted integer := _farthest_k(chosen, k);
    label record := _label(source, true);
BEGIN
    -- A FULL JOIN can only be hashed or merged: no statistics can turn it into a nested loop.
    IF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, false)
        FROM _scan_layers(chosen.id, _kind(true), label.hubs, label.dists, _endless()) AS found
        FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target  = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target ;
    ELSE
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _scan_lists(chosen.id, _kind(true), label.hubs, label.dists, chosen.unit, NULL) AS found
        FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target  = found.target
        WHERE coalesce(found.distance >= kth.distance, false)
        ORDER BY found.distance, found.target ;
    END IF;
END $$;

COMMENT ON FUNCTION keys.rkfn(target_set text, source uuid, k integer) IS 'The targets from which source is no nearer than their k-th farthest other target.';

CREATE FUNCTION keys.rkfn_at(target_set text, source keys.place, k integer DEFAULT 1) RETURNS TABLE(target uuid, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _farthest_k(chosen, k);
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, chosen.fine OR source.edge IS NOT NULL)
    FROM _scan_at(chosen, source, true, _endless()) AS found
    FULL JOIN _kth_farthest(chosen.id, wanted) AS kth ON kth.target  = found.target
    WHERE coalesce(found.distance >= kth.distance * (_edge_unit() / chosen.unit), false)
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION keys.rkfn_at(target_set text, source keys.place, k integer) IS 'As rkfn, to a place.';

CREATE FUNCTION keys.rknn(target_set text, source uuid, k integer DEFAULT 1) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    wanted integer := _reverse_k(chosen, k);
    label record := _label(source, true);
BEGIN
    RETURN QUERY
    SELECT found.target, _as_bigint(found.distance, chosen.fine)
    FROM _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, wanted) AS found
    ORDER BY found.distance, found.target ;
END $$;

COMMENT ON FUNCTION keys.rknn(target_set text, source uuid, k integer) IS 'The targets from which source is no farther than their k-th nearest other target.';

CREATE FUNCTION keys.rknn_at(target_set text, source keys.place, k integer DEFAULT 1) RETURNS TABLE(target uuid, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    RETURN QUERY SELECT * FROM route_rknn_at(target_set, ARRAY[source], k);
END $$;

COMMENT ON FUNCTION keys.rknn_at(target_set text, source keys.place, k integer) IS 'As rknn, to a place.';

CREATE FUNCTION keys.route_rknn(target_set text, route uuid[], k integer DEFAULT 1) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 100000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    wanted integer := _reverse_k(chosen, k);
BEGIN
    RETURN QUERY
    SELECT found.target , _as_bigint(min(found.distance), chosen.fine)
    FROM unnest(_distinct(route)) AS stop, _label(stop, true) AS label,
        _reverse_nearest(chosen.id, label.hubs, label.dists, chosen.unit, chosen.kmax, wanted) AS found
    GROUP BY 1
    ORDER BY min(found.distance), 1;
END $$;

COMMENT ON FUNCTION keys.route_rknn(target_set text, route uuid[], k integer) IS 'The union of rknn over the vertices of a route, with each target''s distance to the route.';

CREATE FUNCTION keys.route_rknn_at(target_set text, route keys.place[], k integer DEFAULT 1) RETURNS TABLE(target uuid, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 200000 ROWS 100 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    wanted integer := _reverse_k(chosen, k);
    fine boolean := chosen.fine OR EXISTS (SELECT FROM unnest(route) WHERE edge IS NOT NULL);
BEGIN
    RETURN QUERY
    SELECT found.target , _from_fine(min(found.distance), fine)
    FROM (SELECT DISTINCT * FROM unnest(route) AS stop WHERE NOT stop IS NULL) AS stop,
        _reverse_nearest_at(chosen, ROW(stop.*)::place, wanted) AS found
    GROUP BY 1
    ORDER BY min(found.distance), 1;
END $$;

COMMENT ON FUNCTION keys.route_rknn_at(target_set text, route keys.place[], k integer) IS 'As route_rknn, over places.';

CREATE FUNCTION keys.set_targets(target_set text, targets uuid[], kmax integer DEFAULT 16, farthest boolean DEFAULT NULL::boolean, ids uuid[] DEFAULT NULL::uuid[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    RETURN set_targets_at(target_set, _at_vertices(targets), kmax, farthest, ids);
END $$;

COMMENT ON FUNCTION keys.set_targets(target_set text, targets uuid[], kmax integer, farthest boolean, ids uuid[]) IS 'Create or replace a target set, and return its size. farthest prepares it for rkfn, which is the default up to 4,000 targets. Without ids, a target''s id is its vertex.';

CREATE FUNCTION keys.set_targets_at(target_set text, targets keys.place[], kmax integer DEFAULT 16, farthest boolean DEFAULT NULL::boolean, ids uuid[] DEFAULT NULL::uuid[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    SET work_mem TO '64MB'
    AS $$
DECLARE
    members record;
    chosen prepared_set;
BEGIN
    IF target_set IS NULL OR targets IS NULL THEN
        RETURN NULL;
    END IF;
    members := _members(targets, ids);
    chosen := _claim_set(
        target_set, kmax, farthest, EXISTS (SELECT FROM unnest(targets) WHERE edge IS NOT NULL),
        cardinality(members.ids)
    );
    chosen.size := 0;
    PERFORM _add(chosen, members.ids, members.spots);
    RETURN cardinality(members.ids);
END $$;

COMMENT ON FUNCTION keys.set_targets_at(target_set text, targets keys.place[], kmax integer, farthest boolean, ids uuid[]) IS 'As set_targets, with places. Targets on edges need ids.';

CREATE FUNCTION keys.top_k_range(target_set text, source uuid, k integer, low double precision, high double precision) RETURNS TABLE(target uuid, distance bigint)
    LANGUAGE plpgsql STABLE STRICT COST 10000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, true);
    bound bigint := _range_bound(k, low, high, chosen.fine);
    label record := _label(source, false);
BEGIN
    IF low <= 0 AND k <= chosen.kmax THEN
        RETURN QUERY
        SELECT found.target, _as_bigint(found.distance, chosen.fine)
        FROM _scan_knn_lists(chosen.id, label.hubs, label.dists, chosen.unit, k) AS found
        WHERE _as_bigint(found.distance, chosen.fine) < high;
    ELSIF chosen.layered THEN
        RETURN QUERY
        SELECT found.target, shown
        FROM _scan_layers(chosen.id, 'i', label.hubs, label.dists, bound) AS found,
            LATERAL (SELECT _as_bigint(found.distance, false)) AS distance (shown)
        WHERE shown >= low AND shown < high
        ORDER BY found.distance, found.target 
        LIMIT k;
    ELSE
        RETURN QUERY
        SELECT found.target, shown
        FROM _scan_lists(chosen.id, 'i', label.hubs, label.dists, chosen.unit, bound) AS found,
            LATERAL (SELECT _as_bigint(found.distance, chosen.fine)) AS distance (shown)
        WHERE shown >= low AND shown < high
        ORDER BY found.distance, found.target 
        LIMIT k;
    END IF;
END $$;

COMMENT ON FUNCTION keys.top_k_range(target_set text, source uuid, k integer, low double precision, high double precision) IS 'The k targets nearest to source among those with low <= distance < high.';

CREATE FUNCTION keys.top_k_range_at(target_set text, source keys.place, k integer, low double precision, high double precision) RETURNS TABLE(target uuid, distance double precision)
    LANGUAGE plpgsql STABLE STRICT COST 20000 ROWS 10 PARALLEL SAFE
    SET search_path TO 'keys', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
DECLARE
    chosen prepared_set := _find_set(target_set, false);
    bound bigint := _range_bound(k, low, high, true);
    fine boolean := chosen.fine OR source.edge IS NOT NULL;
BEGIN
    RETURN QUERY
    SELECT found.target, _from_fine(found.distance, fine)
    FROM _scan_at(chosen, source, false, bound) AS found
    WHERE _from_fine(found.distance, fine) >= low AND _from_fine(found.distance, fine) < high
    ORDER BY found.distance, found.target 
    LIMIT k;
END $$;

COMMENT ON FUNCTION keys.top_k_range_at(target_set text, source keys.place, k integer, low double precision, high double precision) IS 'As top_k_range, from a place.';

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE "Roads".alembic_version (
    version_num character varying(32) NOT NULL
);

CREATE TABLE "Roads".arcs (
    v text NOT NULL COLLATE pg_catalog."C",
    heads text[] NOT NULL COLLATE pg_catalog."C",
    weights bigint[],
    edges bigint[]
);

COMMENT ON TABLE "Roads".arcs IS 'The lightest way from each vertex to each neighbour, by ascending id.';

CREATE TABLE "Roads".backcold (
    v text NOT NULL COLLATE pg_catalog."C",
    hubs integer[] NOT NULL,
    dists integer[] NOT NULL,
    tops bit varying,
    rings integer[],
    ends integer[],
    checksum integer NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY "Roads".backcold ALTER COLUMN hubs SET STATISTICS 0;
ALTER TABLE ONLY "Roads".backcold ALTER COLUMN hubs SET STORAGE EXTERNAL;
ALTER TABLE ONLY "Roads".backcold ALTER COLUMN dists SET STATISTICS 0;
ALTER TABLE ONLY "Roads".backcold ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY "Roads".backcold ALTER COLUMN tops SET STATISTICS 0;
ALTER TABLE ONLY "Roads".backcold ALTER COLUMN tops SET STORAGE EXTERNAL;
ALTER TABLE ONLY "Roads".backcold ALTER COLUMN rings SET STATISTICS 0;
ALTER TABLE ONLY "Roads".backcold ALTER COLUMN rings SET STORAGE EXTERNAL;

COMMENT ON TABLE "Roads".backcold IS 'The hub label of each vertex, by ascending hub.';

CREATE TABLE "Roads".blocks (
    target_set integer NOT NULL,
    block integer NOT NULL,
    bits integer[] NOT NULL,
    objs text[] NOT NULL COLLATE pg_catalog."C"
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY "Roads".blocks ALTER COLUMN bits SET STORAGE EXTERNAL;
ALTER TABLE ONLY "Roads".blocks ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE "Roads".blocks IS 'The slots in use in each block, and their targets.';

CREATE TABLE "Roads".cold_graph (
    build uuid NOT NULL,
    loaded_at timestamp with time zone DEFAULT now() NOT NULL,
    id_type text NOT NULL,
    label_type text NOT NULL,
    directed boolean NOT NULL,
    decimals integer NOT NULL,
    edge_decimals integer NOT NULL,
    edge_ids boolean NOT NULL,
    label_layers boolean NOT NULL,
    weighted boolean NOT NULL,
    rounded boolean NOT NULL,
    layered_from integer,
    lightest bigint NOT NULL,
    vertices bigint NOT NULL,
    edges bigint NOT NULL,
    label_order text NOT NULL,
    label_entries bigint NOT NULL,
    checksum bigint NOT NULL
);

COMMENT ON TABLE "Roads".cold_graph IS 'One row that describes this COLD graph.';

CREATE TABLE "Roads".edges (
    id bigint NOT NULL,
    source text NOT NULL COLLATE pg_catalog."C",
    target text NOT NULL COLLATE pg_catalog."C",
    weight bigint,
    reverse_weight bigint
);

COMMENT ON TABLE "Roads".edges IS 'The edges, if they came with ids. A NULL weight means no way.';

CREATE TABLE "Roads".farres (
    target_set integer NOT NULL,
    obj text NOT NULL COLLATE pg_catalog."C",
    dists bigint[] NOT NULL,
    objs text[] NOT NULL COLLATE pg_catalog."C"
);

COMMENT ON TABLE "Roads".farres IS 'The kmax farthest other targets that each target reaches.';

CREATE TABLE "Roads".forwcold (
    v text NOT NULL COLLATE pg_catalog."C",
    hubs integer[] NOT NULL,
    dists integer[] NOT NULL,
    tops bit varying,
    rings integer[],
    ends integer[],
    checksum integer NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY "Roads".forwcold ALTER COLUMN hubs SET STATISTICS 0;
ALTER TABLE ONLY "Roads".forwcold ALTER COLUMN hubs SET STORAGE EXTERNAL;
ALTER TABLE ONLY "Roads".forwcold ALTER COLUMN dists SET STATISTICS 0;
ALTER TABLE ONLY "Roads".forwcold ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY "Roads".forwcold ALTER COLUMN tops SET STATISTICS 0;
ALTER TABLE ONLY "Roads".forwcold ALTER COLUMN tops SET STORAGE EXTERNAL;
ALTER TABLE ONLY "Roads".forwcold ALTER COLUMN rings SET STATISTICS 0;
ALTER TABLE ONLY "Roads".forwcold ALTER COLUMN rings SET STORAGE EXTERNAL;

COMMENT ON TABLE "Roads".forwcold IS 'The hub label of each vertex, by ascending hub.';

CREATE TABLE "Roads".hub_layers (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    block integer NOT NULL,
    kind "char" NOT NULL,
    nearest integer NOT NULL,
    layers bit varying NOT NULL
)
WITH (toast_tuple_target='8160');

COMMENT ON TABLE "Roads".hub_layers IS 'The same as 1024 bits for each distance from nearest upwards.';

CREATE TABLE "Roads".hub_lists (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    block integer NOT NULL,
    kind "char" NOT NULL,
    nearest bigint NOT NULL,
    dists bigint[] NOT NULL,
    objs text[] NOT NULL COLLATE pg_catalog."C"
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY "Roads".hub_lists ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY "Roads".hub_lists ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE "Roads".hub_lists IS 'The targets of each hub in each block, by distance and id.';

CREATE TABLE "Roads".knn_lists (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dists bigint[] NOT NULL,
    objs text[] NOT NULL COLLATE pg_catalog."C"
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY "Roads".knn_lists ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY "Roads".knn_lists ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE "Roads".knn_lists IS 'The kmax + 1 nearest targets of each hub, by distance and id.';

CREATE TABLE "Roads".knncold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs text[] NOT NULL COLLATE pg_catalog."C"
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY "Roads".knncold ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE "Roads".knncold IS 'kNN labels: the kmax nearest targets of each hub.';

CREATE TABLE "Roads".knnres (
    target_set integer NOT NULL,
    obj text NOT NULL COLLATE pg_catalog."C",
    dists bigint[] NOT NULL,
    objs text[] NOT NULL COLLATE pg_catalog."C"
);

COMMENT ON TABLE "Roads".knnres IS 'The kmax nearest other targets of each target.';

CREATE TABLE "Roads".objcold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs text[] NOT NULL COLLATE pg_catalog."C"
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY "Roads".objcold ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE "Roads".objcold IS 'Labels-to-many: the targets at each distance from each hub.';

CREATE TABLE "Roads".revcold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs text[] NOT NULL COLLATE pg_catalog."C"
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY "Roads".revcold ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE "Roads".revcold IS 'RkNN labels: the targets that have a hub within their radius.';

CREATE TABLE "Roads".target_sets (
    id integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    kmax integer NOT NULL,
    farthest boolean NOT NULL,
    fine boolean NOT NULL,
    layered boolean NOT NULL,
    unit bigint NOT NULL,
    size integer NOT NULL,
    build uuid NOT NULL
);

COMMENT ON TABLE "Roads".target_sets IS 'The target sets. Other tables name one by its id.';

ALTER TABLE "Roads".target_sets ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME "Roads".target_sets_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE "Roads".targets (
    target_set integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    vertex text COLLATE pg_catalog."C",
    edge bigint,
    fraction double precision,
    slot integer NOT NULL,
    radius bigint
);

COMMENT ON TABLE "Roads".targets IS 'Each target and its place.';

CREATE TABLE cold.alembic_version (
    version_num character varying(32) NOT NULL
);

CREATE VIEW cold.graphs AS
 SELECT name,
    format,
    vertices,
    edges,
    directed,
    weighted,
    id_type,
    distance_type,
    label_entries,
    bytes,
    owner,
    loaded_at
   FROM cold._graphs() _graphs(name, format, vertices, edges, directed, weighted, id_type, distance_type, label_entries, bytes, owner, loaded_at);

COMMENT ON VIEW cold.graphs IS 'The COLD graphs that the current role may read.';

CREATE TABLE hops.alembic_version (
    version_num character varying(32) NOT NULL
);

CREATE TABLE hops.arcs (
    v bigint NOT NULL,
    heads bigint[] NOT NULL,
    weights bigint[],
    edges bigint[]
);

COMMENT ON TABLE hops.arcs IS 'The lightest way from each vertex to each neighbour, by ascending id.';

CREATE TABLE hops.forwcold (
    v bigint NOT NULL,
    hubs integer[] NOT NULL,
    dists smallint[] NOT NULL,
    tops bit varying,
    rings integer[],
    ends integer[],
    checksum integer NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY hops.forwcold ALTER COLUMN hubs SET STATISTICS 0;
ALTER TABLE ONLY hops.forwcold ALTER COLUMN hubs SET STORAGE EXTERNAL;
ALTER TABLE ONLY hops.forwcold ALTER COLUMN dists SET STATISTICS 0;
ALTER TABLE ONLY hops.forwcold ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY hops.forwcold ALTER COLUMN tops SET STATISTICS 0;
ALTER TABLE ONLY hops.forwcold ALTER COLUMN tops SET STORAGE EXTERNAL;
ALTER TABLE ONLY hops.forwcold ALTER COLUMN rings SET STATISTICS 0;
ALTER TABLE ONLY hops.forwcold ALTER COLUMN rings SET STORAGE EXTERNAL;

COMMENT ON TABLE hops.forwcold IS 'The hub label of each vertex, by ascending hub.';

CREATE VIEW hops.backcold AS
 SELECT v,
    hubs,
    dists,
    tops,
    rings,
    ends,
    checksum
   FROM hops.forwcold;

CREATE TABLE hops.blocks (
    target_set integer NOT NULL,
    block integer NOT NULL,
    bits integer[] NOT NULL,
    objs bigint[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY hops.blocks ALTER COLUMN bits SET STORAGE EXTERNAL;
ALTER TABLE ONLY hops.blocks ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE hops.blocks IS 'The slots in use in each block, and their targets.';

CREATE TABLE hops.cold_graph (
    build uuid NOT NULL,
    loaded_at timestamp with time zone DEFAULT now() NOT NULL,
    id_type text NOT NULL,
    label_type text NOT NULL,
    directed boolean NOT NULL,
    decimals integer NOT NULL,
    edge_decimals integer NOT NULL,
    edge_ids boolean NOT NULL,
    label_layers boolean NOT NULL,
    weighted boolean NOT NULL,
    rounded boolean NOT NULL,
    layered_from integer,
    lightest bigint NOT NULL,
    vertices bigint NOT NULL,
    edges bigint NOT NULL,
    label_order text NOT NULL,
    label_entries bigint NOT NULL,
    checksum bigint NOT NULL
);

COMMENT ON TABLE hops.cold_graph IS 'One row that describes this COLD graph.';

CREATE TABLE hops.edges (
    id bigint NOT NULL,
    source bigint NOT NULL,
    target bigint NOT NULL,
    weight bigint,
    reverse_weight bigint
);

COMMENT ON TABLE hops.edges IS 'The edges, if they came with ids. A NULL weight means no way.';

CREATE TABLE hops.farres (
    target_set integer NOT NULL,
    obj bigint NOT NULL,
    dists bigint[] NOT NULL,
    objs bigint[] NOT NULL
);

COMMENT ON TABLE hops.farres IS 'The kmax farthest other targets that each target reaches.';

CREATE TABLE hops.hub_layers (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    block integer NOT NULL,
    kind "char" NOT NULL,
    nearest integer NOT NULL,
    layers bit varying NOT NULL
)
WITH (toast_tuple_target='8160');

COMMENT ON TABLE hops.hub_layers IS 'The same as 1024 bits for each distance from nearest upwards.';

CREATE TABLE hops.hub_lists (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    block integer NOT NULL,
    kind "char" NOT NULL,
    nearest bigint NOT NULL,
    dists bigint[] NOT NULL,
    objs bigint[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY hops.hub_lists ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY hops.hub_lists ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE hops.hub_lists IS 'The targets of each hub in each block, by distance and id.';

CREATE TABLE hops.knn_lists (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dists bigint[] NOT NULL,
    objs bigint[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY hops.knn_lists ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY hops.knn_lists ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE hops.knn_lists IS 'The kmax + 1 nearest targets of each hub, by distance and id.';

CREATE TABLE hops.knncold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs bigint[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY hops.knncold ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE hops.knncold IS 'kNN labels: the kmax nearest targets of each hub.';

CREATE TABLE hops.knnres (
    target_set integer NOT NULL,
    obj bigint NOT NULL,
    dists bigint[] NOT NULL,
    objs bigint[] NOT NULL
);

COMMENT ON TABLE hops.knnres IS 'The kmax nearest other targets of each target.';

CREATE TABLE hops.objcold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs bigint[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY hops.objcold ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE hops.objcold IS 'Labels-to-many: the targets at each distance from each hub.';

CREATE TABLE hops.revcold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs bigint[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY hops.revcold ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE hops.revcold IS 'RkNN labels: the targets that have a hub within their radius.';

CREATE TABLE hops.target_sets (
    id integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    kmax integer NOT NULL,
    farthest boolean NOT NULL,
    fine boolean NOT NULL,
    layered boolean NOT NULL,
    unit bigint NOT NULL,
    size integer NOT NULL,
    build uuid NOT NULL
);

COMMENT ON TABLE hops.target_sets IS 'The target sets. Other tables name one by its id.';

ALTER TABLE hops.target_sets ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME hops.target_sets_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE hops.targets (
    target_set integer NOT NULL,
    id bigint NOT NULL,
    vertex bigint,
    edge bigint,
    fraction double precision,
    slot integer NOT NULL,
    radius bigint
);

COMMENT ON TABLE hops.targets IS 'Each target and its place.';

CREATE TABLE keys.alembic_version (
    version_num character varying(32) NOT NULL
);

CREATE TABLE keys.arcs (
    v uuid NOT NULL,
    heads uuid[] NOT NULL,
    weights bigint[],
    edges bigint[]
);

COMMENT ON TABLE keys.arcs IS 'The lightest way from each vertex to each neighbour, by ascending id.';

CREATE TABLE keys.forwcold (
    v uuid NOT NULL,
    hubs integer[] NOT NULL,
    dists bigint[] NOT NULL,
    tops bit varying,
    rings integer[],
    ends integer[],
    checksum integer NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY keys.forwcold ALTER COLUMN hubs SET STATISTICS 0;
ALTER TABLE ONLY keys.forwcold ALTER COLUMN hubs SET STORAGE EXTERNAL;
ALTER TABLE ONLY keys.forwcold ALTER COLUMN dists SET STATISTICS 0;
ALTER TABLE ONLY keys.forwcold ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY keys.forwcold ALTER COLUMN tops SET STATISTICS 0;
ALTER TABLE ONLY keys.forwcold ALTER COLUMN tops SET STORAGE EXTERNAL;
ALTER TABLE ONLY keys.forwcold ALTER COLUMN rings SET STATISTICS 0;
ALTER TABLE ONLY keys.forwcold ALTER COLUMN rings SET STORAGE EXTERNAL;

COMMENT ON TABLE keys.forwcold IS 'The hub label of each vertex, by ascending hub.';

CREATE VIEW keys.backcold AS
 SELECT v,
    hubs,
    dists,
    tops,
    rings,
    ends,
    checksum
   FROM keys.forwcold;

CREATE TABLE keys.blocks (
    target_set integer NOT NULL,
    block integer NOT NULL,
    bits integer[] NOT NULL,
    objs uuid[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY keys.blocks ALTER COLUMN bits SET STORAGE EXTERNAL;
ALTER TABLE ONLY keys.blocks ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE keys.blocks IS 'The slots in use in each block, and their targets.';

CREATE TABLE keys.cold_graph (
    build uuid NOT NULL,
    loaded_at timestamp with time zone DEFAULT now() NOT NULL,
    id_type text NOT NULL,
    label_type text NOT NULL,
    directed boolean NOT NULL,
    decimals integer NOT NULL,
    edge_decimals integer NOT NULL,
    edge_ids boolean NOT NULL,
    label_layers boolean NOT NULL,
    weighted boolean NOT NULL,
    rounded boolean NOT NULL,
    layered_from integer,
    lightest bigint NOT NULL,
    vertices bigint NOT NULL,
    edges bigint NOT NULL,
    label_order text NOT NULL,
    label_entries bigint NOT NULL,
    checksum bigint NOT NULL
);

COMMENT ON TABLE keys.cold_graph IS 'One row that describes this COLD graph.';

CREATE TABLE keys.edges (
    id bigint NOT NULL,
    source uuid NOT NULL,
    target uuid NOT NULL,
    weight bigint,
    reverse_weight bigint
);

COMMENT ON TABLE keys.edges IS 'The edges, if they came with ids. A NULL weight means no way.';

CREATE TABLE keys.farres (
    target_set integer NOT NULL,
    obj uuid NOT NULL,
    dists bigint[] NOT NULL,
    objs uuid[] NOT NULL
);

COMMENT ON TABLE keys.farres IS 'The kmax farthest other targets that each target reaches.';

CREATE TABLE keys.hub_layers (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    block integer NOT NULL,
    kind "char" NOT NULL,
    nearest integer NOT NULL,
    layers bit varying NOT NULL
)
WITH (toast_tuple_target='8160');

COMMENT ON TABLE keys.hub_layers IS 'The same as 1024 bits for each distance from nearest upwards.';

CREATE TABLE keys.hub_lists (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    block integer NOT NULL,
    kind "char" NOT NULL,
    nearest bigint NOT NULL,
    dists bigint[] NOT NULL,
    objs uuid[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY keys.hub_lists ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY keys.hub_lists ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE keys.hub_lists IS 'The targets of each hub in each block, by distance and id.';

CREATE TABLE keys.knn_lists (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dists bigint[] NOT NULL,
    objs uuid[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY keys.knn_lists ALTER COLUMN dists SET STORAGE EXTERNAL;
ALTER TABLE ONLY keys.knn_lists ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE keys.knn_lists IS 'The kmax + 1 nearest targets of each hub, by distance and id.';

CREATE TABLE keys.knncold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs uuid[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY keys.knncold ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE keys.knncold IS 'kNN labels: the kmax nearest targets of each hub.';

CREATE TABLE keys.knnres (
    target_set integer NOT NULL,
    obj uuid NOT NULL,
    dists bigint[] NOT NULL,
    objs uuid[] NOT NULL
);

COMMENT ON TABLE keys.knnres IS 'The kmax nearest other targets of each target.';

CREATE TABLE keys.objcold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs uuid[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY keys.objcold ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE keys.objcold IS 'Labels-to-many: the targets at each distance from each hub.';

CREATE TABLE keys.revcold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs uuid[] NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY keys.revcold ALTER COLUMN objs SET STORAGE EXTERNAL;

COMMENT ON TABLE keys.revcold IS 'RkNN labels: the targets that have a hub within their radius.';

CREATE TABLE keys.target_sets (
    id integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    kmax integer NOT NULL,
    farthest boolean NOT NULL,
    fine boolean NOT NULL,
    layered boolean NOT NULL,
    unit bigint NOT NULL,
    size integer NOT NULL,
    build uuid NOT NULL
);

COMMENT ON TABLE keys.target_sets IS 'The target sets. Other tables name one by its id.';

ALTER TABLE keys.target_sets ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME keys.target_sets_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE keys.targets (
    target_set integer NOT NULL,
    id uuid NOT NULL,
    vertex uuid,
    edge bigint,
    fraction double precision,
    slot integer NOT NULL,
    radius bigint
);

COMMENT ON TABLE keys.targets IS 'Each target and its place.';

COPY "Roads".alembic_version (version_num) FROM stdin;
0001
\.

COPY "Roads".arcs (v, heads, weights, edges) FROM stdin;
ü1	{ü2}	{50}	{0}
ü2	{ü3}	{200}	{1}
ü3	{ü4}	{40025}	{2}
ü4	{ü1,ü5}	{100,0}	{3,4}
ü5	{ü6}	{300}	{5}
ü6	{}	{}	{}
ü7	{ü8}	{100}	{6}
ü8	{}	{}	{}
\.

COPY "Roads".backcold (v, hubs, dists, tops, rings, ends, checksum) FROM stdin;
ü1	{0,4}	{100,0}	\N	\N	\N	-1652815118
ü2	{0,3}	{150,0}	\N	\N	\N	1501905825
ü3	{0,1}	{350,0}	\N	\N	\N	-238364488
ü4	{0}	{0}	\N	\N	\N	-982253657
ü5	{0,2}	{0,0}	\N	\N	\N	-1313111160
ü6	{0,2,5}	{300,300,0}	\N	\N	\N	-350350236
ü7	{6}	{0}	\N	\N	\N	-323269803
ü8	{6,7}	{100,0}	\N	\N	\N	884516464
\.

COPY "Roads".blocks (target_set, block, bits, objs) FROM stdin;
1	0	{0,1,2,3}	{ü2,ü4,ü6,ü8}
2	0	{0,1}	{ü1,ü2}
\.

COPY "Roads".cold_graph (build, loaded_at, id_type, label_type, directed, decimals, edge_decimals, edge_ids, label_layers, weighted, rounded, layered_from, lightest, vertices, edges, label_order, label_entries, checksum) FROM stdin;
2cd3c8d6-71bb-45c1-88be-dde9b3707a1c	2026-12-21 05:40:43.177664+00	text	integer	t	2	9	t	f	t	f	\N	0	8	7	sampled	29	2682114880
\.

COPY "Roads".edges (id, source, target, weight, reverse_weight) FROM stdin;
0	ü1	ü2	50	\N
1	ü2	ü3	200	\N
2	ü3	ü4	40025	\N
3	ü4	ü1	100	\N
4	ü4	ü5	0	\N
5	ü5	ü6	300	\N
6	ü7	ü8	100	\N
\.

COPY "Roads".farres (target_set, obj, dists, objs) FROM stdin;
1	ü2	{40525,40225}	{ü6,ü4}
1	ü4	{300,150}	{ü6,ü2}
1	ü6	{}	{}
1	ü8	{}	{}
2	ü1	{40125000000000}	{ü2}
2	ü2	{}	{}
\.

COPY "Roads".forwcold (v, hubs, dists, tops, rings, ends, checksum) FROM stdin;
ü1	{0,1,3,4}	{40275,250,50,0}	\N	\N	\N	2050438280
ü2	{0,1,3}	{40225,200,0}	\N	\N	\N	1181837024
ü3	{0,1}	{40025,0}	\N	\N	\N	-86491851
ü4	{0}	{0}	\N	\N	\N	-982253657
ü5	{2}	{0}	\N	\N	\N	-1087757647
ü6	{5}	{0}	\N	\N	\N	-323269803
ü7	{6}	{0}	\N	\N	\N	-323269803
ü8	{7}	{0}	\N	\N	\N	-323269803
\.

COPY "Roads".hub_layers (target_set, hub, block, kind, nearest, layers) FROM stdin;
\.

COPY "Roads".hub_lists (target_set, hub, block, kind, nearest, dists, objs) FROM stdin;
1	0	0	i	0	{0,150,300}	{ü4,ü2,ü6}
1	2	0	i	300	{300}	{ü6}
1	3	0	i	0	{0}	{ü2}
1	5	0	i	0	{0}	{ü6}
1	6	0	i	100	{100}	{ü8}
1	7	0	i	0	{0}	{ü8}
1	0	0	o	0	{0,40225}	{ü4,ü2}
1	1	0	o	200	{200}	{ü2}
1	3	0	o	0	{0}	{ü2}
1	5	0	o	0	{0}	{ü6}
1	7	0	o	0	{0}	{ü8}
1	0	0	r	-300	{-300,-300}	{ü2,ü4}
1	1	0	r	-40325	{-40325}	{ü2}
1	3	0	r	-40525	{-40525}	{ü2}
1	5	0	r	-1152921504606846976	{-1152921504606846976}	{ü6}
1	7	0	r	-1152921504606846976	{-1152921504606846976}	{ü8}
2	0	0	i	0	{0,250000000000}	{ü2,ü1}
2	2	0	i	0	{0}	{ü2}
2	3	0	i	100000000000	{100000000000}	{ü1}
2	0	0	o	40125000000000	{40125000000000}	{ü1}
2	1	0	o	100000000000	{100000000000}	{ü1}
2	2	0	o	0	{0}	{ü2}
2	0	0	r	-1152881379606846976	{-1152881379606846976}	{ü1}
2	1	0	r	-1152921404606846976	{-1152921404606846976}	{ü1}
2	2	0	r	-1152921504606846976	{-1152921504606846976}	{ü2}
\.

COPY "Roads".knn_lists (target_set, hub, dists, objs) FROM stdin;
1	0	{0,150,300}	{ü4,ü2,ü6}
1	2	{300}	{ü6}
1	3	{0}	{ü2}
1	5	{0}	{ü6}
1	6	{100}	{ü8}
1	7	{0}	{ü8}
2	0	{0,250000000000}	{ü2,ü1}
2	2	{0}	{ü2}
2	3	{100000000000}	{ü1}
\.

COPY "Roads".knncold (target_set, hub, dist, objs) FROM stdin;
1	0	0	{ü4}
1	0	150	{ü2}
1	2	300	{ü6}
1	3	0	{ü2}
1	5	0	{ü6}
1	6	100	{ü8}
1	7	0	{ü8}
2	0	0	{ü2}
2	0	250000000000	{ü1}
2	2	0	{ü2}
2	3	100000000000	{ü1}
\.

COPY "Roads".knnres (target_set, obj, dists, objs) FROM stdin;
1	ü2	{40225,40525}	{ü4,ü6}
1	ü4	{150,300}	{ü2,ü6}
1	ü6	{}	{}
1	ü8	{}	{}
2	ü1	{40125000000000}	{ü2}
2	ü2	{}	{}
\.

COPY "Roads".objcold (target_set, hub, dist, objs) FROM stdin;
1	0	0	{ü4}
1	0	150	{ü2}
1	0	300	{ü6}
1	2	300	{ü6}
1	3	0	{ü2}
1	5	0	{ü6}
1	6	100	{ü8}
1	7	0	{ü8}
2	0	0	{ü2}
2	0	250000000000	{ü1}
2	2	0	{ü2}
2	3	100000000000	{ü1}
\.

COPY "Roads".revcold (target_set, hub, dist, objs) FROM stdin;
1	0	0	{ü4}
1	0	40225	{ü2}
1	1	200	{ü2}
1	3	0	{ü2}
1	5	0	{ü6}
1	7	0	{ü8}
2	0	40125000000000	{ü1}
2	1	100000000000	{ü1}
2	2	0	{ü2}
\.

COPY "Roads".target_sets (id, name, kmax, farthest, fine, layered, unit, size, build) FROM stdin;
1	shops	2	t	f	f	1	4	2cd3c8d6-71bb-45c1-88be-dde9b3707a1c
2	kiosks	2	t	t	f	1000000000	2	2cd3c8d6-71bb-45c1-88be-dde9b3707a1c
\.

COPY "Roads".targets (target_set, id, vertex, edge, fraction, slot, radius) FROM stdin;
1	ü2	ü2	\N	\N	0	40525
1	ü4	ü4	\N	\N	1	300
1	ü6	ü6	\N	\N	2	1152921504606846976
1	ü8	ü8	\N	\N	3	1152921504606846976
2	ü1	\N	1	0.5	0	1152921504606846976
2	ü2	ü5	\N	\N	1	1152921504606846976
\.

COPY cold.alembic_version (version_num) FROM stdin;
0001
\.

COPY hops.alembic_version (version_num) FROM stdin;
0001
\.

COPY hops.arcs (v, heads, weights, edges) FROM stdin;
1	{2,4}	\N	\N
2	{1,3}	\N	\N
3	{2,4}	\N	\N
4	{1,3,5}	\N	\N
5	{4,6}	\N	\N
6	{5}	\N	\N
7	{8}	\N	\N
8	{7}	\N	\N
\.

COPY hops.blocks (target_set, block, bits, objs) FROM stdin;
1	0	{0,1,2,3}	{2,4,6,8}
\.

COPY hops.cold_graph (build, loaded_at, id_type, label_type, directed, decimals, edge_decimals, edge_ids, label_layers, weighted, rounded, layered_from, lightest, vertices, edges, label_order, label_entries, checksum) FROM stdin;
8f6e3e5f-d40b-461d-bf0e-aeba705179d1	2026-12-21 05:40:43.027973+00	bigint	smallint	f	0	9	f	f	f	f	942	1	8	7	sampled	17	2312449708
\.

COPY hops.edges (id, source, target, weight, reverse_weight) FROM stdin;
\.

COPY hops.farres (target_set, obj, dists, objs) FROM stdin;
1	2	{4,2}	{6,4}
1	4	{2,2}	{2,6}
1	6	{4,2}	{2,4}
1	8	{}	{}
\.

COPY hops.forwcold (v, hubs, dists, tops, rings, ends, checksum) FROM stdin;
1	{0,2}	{1,0}	\N	\N	\N	1851328563
2	{0,2,3,4}	{2,1,1,0}	\N	\N	\N	1078584853
3	{0,3}	{1,0}	\N	\N	\N	-675717119
4	{0}	{0}	\N	\N	\N	-982253657
5	{0,1}	{1,0}	\N	\N	\N	1204665137
6	{0,1,5}	{2,1,0}	\N	\N	\N	1639529568
7	{6}	{0}	\N	\N	\N	-323269803
8	{6,7}	{1,0}	\N	\N	\N	2007037665
\.

COPY hops.hub_layers (target_set, hub, block, kind, nearest, layers) FROM stdin;
\.

COPY hops.hub_lists (target_set, hub, block, kind, nearest, dists, objs) FROM stdin;
1	0	0	i	0	{0,2,2}	{4,2,6}
1	1	0	i	1	{1}	{6}
1	2	0	i	1	{1}	{2}
1	3	0	i	1	{1}	{2}
1	4	0	i	0	{0}	{2}
1	5	0	i	0	{0}	{6}
1	6	0	i	1	{1}	{8}
1	7	0	i	0	{0}	{8}
1	0	0	r	-2	{-2,-2,-2}	{2,4,6}
1	1	0	r	-3	{-3}	{6}
1	2	0	r	-3	{-3}	{2}
1	3	0	r	-3	{-3}	{2}
1	4	0	r	-4	{-4}	{2}
1	5	0	r	-4	{-4}	{6}
1	6	0	r	-1152921504606846975	{-1152921504606846975}	{8}
1	7	0	r	-1152921504606846976	{-1152921504606846976}	{8}
\.

COPY hops.knn_lists (target_set, hub, dists, objs) FROM stdin;
1	0	{0,2,2}	{4,2,6}
1	1	{1}	{6}
1	2	{1}	{2}
1	3	{1}	{2}
1	4	{0}	{2}
1	5	{0}	{6}
1	6	{1}	{8}
1	7	{0}	{8}
\.

COPY hops.knncold (target_set, hub, dist, objs) FROM stdin;
1	0	0	{4}
1	0	2	{2}
1	1	1	{6}
1	2	1	{2}
1	3	1	{2}
1	4	0	{2}
1	5	0	{6}
1	6	1	{8}
1	7	0	{8}
\.

COPY hops.knnres (target_set, obj, dists, objs) FROM stdin;
1	2	{2,4}	{4,6}
1	4	{2,2}	{2,6}
1	6	{2,4}	{4,2}
1	8	{}	{}
\.

COPY hops.objcold (target_set, hub, dist, objs) FROM stdin;
1	0	0	{4}
1	0	2	{2,6}
1	1	1	{6}
1	2	1	{2}
1	3	1	{2}
1	4	0	{2}
1	5	0	{6}
1	6	1	{8}
1	7	0	{8}
\.

COPY hops.revcold (target_set, hub, dist, objs) FROM stdin;
1	0	0	{4}
1	0	2	{2,6}
1	1	1	{6}
1	2	1	{2}
1	3	1	{2}
1	4	0	{2}
1	5	0	{6}
1	6	1	{8}
1	7	0	{8}
\.

COPY hops.target_sets (id, name, kmax, farthest, fine, layered, unit, size, build) FROM stdin;
1	shops	2	t	f	f	1	4	8f6e3e5f-d40b-461d-bf0e-aeba705179d1
\.

COPY hops.targets (target_set, id, vertex, edge, fraction, slot, radius) FROM stdin;
1	2	2	\N	\N	0	4
1	4	4	\N	\N	1	2
1	6	6	\N	\N	2	4
1	8	8	\N	\N	3	1152921504606846976
\.

COPY keys.alembic_version (version_num) FROM stdin;
0001
\.

COPY keys.arcs (v, heads, weights, edges) FROM stdin;
00000000-0000-0000-0000-000000000001	{00000000-0000-0000-0000-000000000002,00000000-0000-0000-0000-000000000004}	{8589934592,1}	\N
00000000-0000-0000-0000-000000000002	{00000000-0000-0000-0000-000000000001,00000000-0000-0000-0000-000000000003}	{8589934592,5}	\N
00000000-0000-0000-0000-000000000003	{00000000-0000-0000-0000-000000000002,00000000-0000-0000-0000-000000000004}	{5,17179869184}	\N
00000000-0000-0000-0000-000000000004	{00000000-0000-0000-0000-000000000001,00000000-0000-0000-0000-000000000003,00000000-0000-0000-0000-000000000005}	{1,17179869184,4294967296}	\N
00000000-0000-0000-0000-000000000005	{00000000-0000-0000-0000-000000000004,00000000-0000-0000-0000-000000000006}	{4294967296,7}	\N
00000000-0000-0000-0000-000000000006	{00000000-0000-0000-0000-000000000005}	{7}	\N
00000000-0000-0000-0000-000000000007	{00000000-0000-0000-0000-000000000008}	{9}	\N
00000000-0000-0000-0000-000000000008	{00000000-0000-0000-0000-000000000007}	{9}	\N
\.

COPY keys.blocks (target_set, block, bits, objs) FROM stdin;
1	0	{0,1,2,3}	{00000000-0000-0000-0000-000000000002,00000000-0000-0000-0000-000000000004,00000000-0000-0000-0000-000000000006,00000000-0000-0000-0000-000000000008}
\.

COPY keys.cold_graph (build, loaded_at, id_type, label_type, directed, decimals, edge_decimals, edge_ids, label_layers, weighted, rounded, layered_from, lightest, vertices, edges, label_order, label_entries, checksum) FROM stdin;
f4657199-80ba-4f0e-80a6-b67c69e44d7b	2026-12-21 05:40:43.315312+00	uuid	bigint	f	0	7	f	f	t	f	\N	1	8	7	sampled	18	276010869
\.

COPY keys.edges (id, source, target, weight, reverse_weight) FROM stdin;
\.

COPY keys.farres (target_set, obj, dists, objs) FROM stdin;
1	00000000-0000-0000-0000-000000000002	{12884901896,8589934593}	{00000000-0000-0000-0000-000000000006,00000000-0000-0000-0000-000000000004}
1	00000000-0000-0000-0000-000000000004	{8589934593,4294967303}	{00000000-0000-0000-0000-000000000002,00000000-0000-0000-0000-000000000006}
1	00000000-0000-0000-0000-000000000006	{12884901896,4294967303}	{00000000-0000-0000-0000-000000000002,00000000-0000-0000-0000-000000000004}
1	00000000-0000-0000-0000-000000000008	{}	{}
\.

COPY keys.forwcold (v, hubs, dists, tops, rings, ends, checksum) FROM stdin;
00000000-0000-0000-0000-000000000001	{0,1}	{1,0}	\N	\N	\N	910663963
00000000-0000-0000-0000-000000000002	{0,1,2}	{8589934593,8589934592,0}	\N	\N	\N	-9941713
00000000-0000-0000-0000-000000000003	{0,1,2,4}	{8589934598,8589934597,5,0}	\N	\N	\N	342952458
00000000-0000-0000-0000-000000000004	{0}	{0}	\N	\N	\N	-982253657
00000000-0000-0000-0000-000000000005	{0,3}	{4294967296,0}	\N	\N	\N	-1422153024
00000000-0000-0000-0000-000000000006	{0,3,5}	{4294967303,7,0}	\N	\N	\N	982824821
00000000-0000-0000-0000-000000000007	{6}	{0}	\N	\N	\N	-323269803
00000000-0000-0000-0000-000000000008	{6,7}	{9,0}	\N	\N	\N	78866862
\.

COPY keys.hub_layers (target_set, hub, block, kind, nearest, layers) FROM stdin;
\.

COPY keys.hub_lists (target_set, hub, block, kind, nearest, dists, objs) FROM stdin;
1	0	0	i	0	{0,4294967303,8589934593}	{00000000-0000-0000-0000-000000000004,00000000-0000-0000-0000-000000000006,00000000-0000-0000-0000-000000000002}
1	1	0	i	8589934592	{8589934592}	{00000000-0000-0000-0000-000000000002}
1	2	0	i	0	{0}	{00000000-0000-0000-0000-000000000002}
1	3	0	i	7	{7}	{00000000-0000-0000-0000-000000000006}
1	5	0	i	0	{0}	{00000000-0000-0000-0000-000000000006}
1	6	0	i	9	{9}	{00000000-0000-0000-0000-000000000008}
1	7	0	i	0	{0}	{00000000-0000-0000-0000-000000000008}
1	0	0	r	-8589934593	{-8589934593,-8589934593,-4294967303}	{00000000-0000-0000-0000-000000000004,00000000-0000-0000-0000-000000000006,00000000-0000-0000-0000-000000000002}
1	1	0	r	-4294967304	{-4294967304}	{00000000-0000-0000-0000-000000000002}
1	2	0	r	-12884901896	{-12884901896}	{00000000-0000-0000-0000-000000000002}
1	3	0	r	-12884901889	{-12884901889}	{00000000-0000-0000-0000-000000000006}
1	5	0	r	-12884901896	{-12884901896}	{00000000-0000-0000-0000-000000000006}
1	6	0	r	-1152921504606846967	{-1152921504606846967}	{00000000-0000-0000-0000-000000000008}
1	7	0	r	-1152921504606846976	{-1152921504606846976}	{00000000-0000-0000-0000-000000000008}
\.

COPY keys.knn_lists (target_set, hub, dists, objs) FROM stdin;
1	0	{0,4294967303,8589934593}	{00000000-0000-0000-0000-000000000004,00000000-0000-0000-0000-000000000006,00000000-0000-0000-0000-000000000002}
1	1	{8589934592}	{00000000-0000-0000-0000-000000000002}
1	2	{0}	{00000000-0000-0000-0000-000000000002}
1	3	{7}	{00000000-0000-0000-0000-000000000006}
1	5	{0}	{00000000-0000-0000-0000-000000000006}
1	6	{9}	{00000000-0000-0000-0000-000000000008}
1	7	{0}	{00000000-0000-0000-0000-000000000008}
\.

COPY keys.knncold (target_set, hub, dist, objs) FROM stdin;
1	0	0	{00000000-0000-0000-0000-000000000004}
1	0	4294967303	{00000000-0000-0000-0000-000000000006}
1	1	8589934592	{00000000-0000-0000-0000-000000000002}
1	2	0	{00000000-0000-0000-0000-000000000002}
1	3	7	{00000000-0000-0000-0000-000000000006}
1	5	0	{00000000-0000-0000-0000-000000000006}
1	6	9	{00000000-0000-0000-0000-000000000008}
1	7	0	{00000000-0000-0000-0000-000000000008}
\.

COPY keys.knnres (target_set, obj, dists, objs) FROM stdin;
1	00000000-0000-0000-0000-000000000002	{8589934593,12884901896}	{00000000-0000-0000-0000-000000000004,00000000-0000-0000-0000-000000000006}
1	00000000-0000-0000-0000-000000000004	{4294967303,8589934593}	{00000000-0000-0000-0000-000000000006,00000000-0000-0000-0000-000000000002}
1	00000000-0000-0000-0000-000000000006	{4294967303,12884901896}	{00000000-0000-0000-0000-000000000004,00000000-0000-0000-0000-000000000002}
1	00000000-0000-0000-0000-000000000008	{}	{}
\.

COPY keys.objcold (target_set, hub, dist, objs) FROM stdin;
1	0	0	{00000000-0000-0000-0000-000000000004}
1	0	4294967303	{00000000-0000-0000-0000-000000000006}
1	0	8589934593	{00000000-0000-0000-0000-000000000002}
1	1	8589934592	{00000000-0000-0000-0000-000000000002}
1	2	0	{00000000-0000-0000-0000-000000000002}
1	3	7	{00000000-0000-0000-0000-000000000006}
1	5	0	{00000000-0000-0000-0000-000000000006}
1	6	9	{00000000-0000-0000-0000-000000000008}
1	7	0	{00000000-0000-0000-0000-000000000008}
\.

COPY keys.revcold (target_set, hub, dist, objs) FROM stdin;
1	0	0	{00000000-0000-0000-0000-000000000004}
1	0	4294967303	{00000000-0000-0000-0000-000000000006}
1	0	8589934593	{00000000-0000-0000-0000-000000000002}
1	1	8589934592	{00000000-0000-0000-0000-000000000002}
1	2	0	{00000000-0000-0000-0000-000000000002}
1	3	7	{00000000-0000-0000-0000-000000000006}
1	5	0	{00000000-0000-0000-0000-000000000006}
1	6	9	{00000000-0000-0000-0000-000000000008}
1	7	0	{00000000-0000-0000-0000-000000000008}
\.

COPY keys.target_sets (id, name, kmax, farthest, fine, layered, unit, size, build) FROM stdin;
1	shops	2	t	f	f	1	4	f4657199-80ba-4f0e-80a6-b67c69e44d7b
\.

COPY keys.targets (target_set, id, vertex, edge, fraction, slot, radius) FROM stdin;
1	00000000-0000-0000-0000-000000000002	00000000-0000-0000-0000-000000000002	\N	\N	0	12884901896
1	00000000-0000-0000-0000-000000000004	00000000-0000-0000-0000-000000000004	\N	\N	1	8589934593
1	00000000-0000-0000-0000-000000000006	00000000-0000-0000-0000-000000000006	\N	\N	2	12884901896
1	00000000-0000-0000-0000-000000000008	00000000-0000-0000-0000-000000000008	\N	\N	3	1152921504606846976
\.

SELECT pg_catalog.setval('"Roads".target_sets_id_seq', 2, true);

SELECT pg_catalog.setval('hops.target_sets_id_seq', 1, true);

SELECT pg_catalog.setval('keys.target_sets_id_seq', 1, true);

ALTER TABLE ONLY "Roads".alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);

ALTER TABLE ONLY "Roads".arcs
    ADD CONSTRAINT arcs_pkey PRIMARY KEY (v);

ALTER TABLE ONLY "Roads".backcold
    ADD CONSTRAINT backcold_pkey PRIMARY KEY (v);

ALTER TABLE ONLY "Roads".blocks
    ADD CONSTRAINT blocks_pkey PRIMARY KEY (target_set, block);

ALTER TABLE ONLY "Roads".cold_graph
    ADD CONSTRAINT cold_graph_pkey PRIMARY KEY (build);

ALTER TABLE ONLY "Roads".edges
    ADD CONSTRAINT edges_pkey PRIMARY KEY (id);

ALTER TABLE ONLY "Roads".farres
    ADD CONSTRAINT farres_pkey PRIMARY KEY (target_set, obj);

ALTER TABLE ONLY "Roads".forwcold
    ADD CONSTRAINT forwcold_pkey PRIMARY KEY (v);

ALTER TABLE ONLY "Roads".hub_layers
    ADD CONSTRAINT hub_layers_pkey PRIMARY KEY (hub, target_set, kind, block);

ALTER TABLE ONLY "Roads".hub_lists
    ADD CONSTRAINT hub_lists_pkey PRIMARY KEY (hub, target_set, kind, block);

ALTER TABLE ONLY "Roads".knn_lists
    ADD CONSTRAINT knn_lists_pkey PRIMARY KEY (hub, target_set);

ALTER TABLE ONLY "Roads".knncold
    ADD CONSTRAINT knncold_pkey PRIMARY KEY (hub, target_set, dist);

ALTER TABLE ONLY "Roads".knnres
    ADD CONSTRAINT knnres_pkey PRIMARY KEY (target_set, obj);

ALTER TABLE ONLY "Roads".objcold
    ADD CONSTRAINT objcold_pkey PRIMARY KEY (hub, target_set, dist);

ALTER TABLE ONLY "Roads".revcold
    ADD CONSTRAINT revcold_pkey PRIMARY KEY (hub, target_set, dist);

ALTER TABLE ONLY "Roads".target_sets
    ADD CONSTRAINT target_sets_pkey PRIMARY KEY (name);

ALTER TABLE ONLY "Roads".targets
    ADD CONSTRAINT targets_pkey PRIMARY KEY (id, target_set);

ALTER TABLE ONLY cold.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);

ALTER TABLE ONLY hops.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);

ALTER TABLE ONLY hops.arcs
    ADD CONSTRAINT arcs_pkey PRIMARY KEY (v);

ALTER TABLE ONLY hops.blocks
    ADD CONSTRAINT blocks_pkey PRIMARY KEY (target_set, block);

ALTER TABLE ONLY hops.cold_graph
    ADD CONSTRAINT cold_graph_pkey PRIMARY KEY (build);

ALTER TABLE ONLY hops.edges
    ADD CONSTRAINT edges_pkey PRIMARY KEY (id);

ALTER TABLE ONLY hops.farres
    ADD CONSTRAINT farres_pkey PRIMARY KEY (target_set, obj);

ALTER TABLE ONLY hops.forwcold
    ADD CONSTRAINT forwcold_pkey PRIMARY KEY (v);

ALTER TABLE ONLY hops.hub_layers
    ADD CONSTRAINT hub_layers_pkey PRIMARY KEY (hub, target_set, kind, block);

ALTER TABLE ONLY hops.hub_lists
    ADD CONSTRAINT hub_lists_pkey PRIMARY KEY (hub, target_set, kind, block);

ALTER TABLE ONLY hops.knn_lists
    ADD CONSTRAINT knn_lists_pkey PRIMARY KEY (hub, target_set);

ALTER TABLE ONLY hops.knncold
    ADD CONSTRAINT knncold_pkey PRIMARY KEY (hub, target_set, dist);

ALTER TABLE ONLY hops.knnres
    ADD CONSTRAINT knnres_pkey PRIMARY KEY (target_set, obj);

ALTER TABLE ONLY hops.objcold
    ADD CONSTRAINT objcold_pkey PRIMARY KEY (hub, target_set, dist);

ALTER TABLE ONLY hops.revcold
    ADD CONSTRAINT revcold_pkey PRIMARY KEY (hub, target_set, dist);

ALTER TABLE ONLY hops.target_sets
    ADD CONSTRAINT target_sets_pkey PRIMARY KEY (name);

ALTER TABLE ONLY hops.targets
    ADD CONSTRAINT targets_pkey PRIMARY KEY (id, target_set);

ALTER TABLE ONLY keys.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);

ALTER TABLE ONLY keys.arcs
    ADD CONSTRAINT arcs_pkey PRIMARY KEY (v);

ALTER TABLE ONLY keys.blocks
    ADD CONSTRAINT blocks_pkey PRIMARY KEY (target_set, block);

ALTER TABLE ONLY keys.cold_graph
    ADD CONSTRAINT cold_graph_pkey PRIMARY KEY (build);

ALTER TABLE ONLY keys.edges
    ADD CONSTRAINT edges_pkey PRIMARY KEY (id);

ALTER TABLE ONLY keys.farres
    ADD CONSTRAINT farres_pkey PRIMARY KEY (target_set, obj);

ALTER TABLE ONLY keys.forwcold
    ADD CONSTRAINT forwcold_pkey PRIMARY KEY (v);

ALTER TABLE ONLY keys.hub_layers
    ADD CONSTRAINT hub_layers_pkey PRIMARY KEY (hub, target_set, kind, block);

ALTER TABLE ONLY keys.hub_lists
    ADD CONSTRAINT hub_lists_pkey PRIMARY KEY (hub, target_set, kind, block);

ALTER TABLE ONLY keys.knn_lists
    ADD CONSTRAINT knn_lists_pkey PRIMARY KEY (hub, target_set);

ALTER TABLE ONLY keys.knncold
    ADD CONSTRAINT knncold_pkey PRIMARY KEY (hub, target_set, dist);

ALTER TABLE ONLY keys.knnres
    ADD CONSTRAINT knnres_pkey PRIMARY KEY (target_set, obj);

ALTER TABLE ONLY keys.objcold
    ADD CONSTRAINT objcold_pkey PRIMARY KEY (hub, target_set, dist);

ALTER TABLE ONLY keys.revcold
    ADD CONSTRAINT revcold_pkey PRIMARY KEY (hub, target_set, dist);

ALTER TABLE ONLY keys.target_sets
    ADD CONSTRAINT target_sets_pkey PRIMARY KEY (name);

ALTER TABLE ONLY keys.targets
    ADD CONSTRAINT targets_pkey PRIMARY KEY (id, target_set);

CREATE INDEX targets_edge ON "Roads".targets USING btree (edge, target_set) WHERE (edge IS NOT NULL);

CREATE INDEX targets_edge ON hops.targets USING btree (edge, target_set) WHERE (edge IS NOT NULL);

CREATE INDEX targets_edge ON keys.targets USING btree (edge, target_set) WHERE (edge IS NOT NULL);

ALTER TABLE ONLY "Roads".target_sets
    ADD CONSTRAINT target_sets_build_fkey FOREIGN KEY (build) REFERENCES "Roads".cold_graph(build);

ALTER TABLE ONLY hops.target_sets
    ADD CONSTRAINT target_sets_build_fkey FOREIGN KEY (build) REFERENCES hops.cold_graph(build);

ALTER TABLE ONLY keys.target_sets
    ADD CONSTRAINT target_sets_build_fkey FOREIGN KEY (build) REFERENCES keys.cold_graph(build);

GRANT USAGE ON SCHEMA cold TO PUBLIC;

GRANT SELECT ON TABLE cold.alembic_version TO PUBLIC;

GRANT SELECT ON TABLE cold.graphs TO PUBLIC;
