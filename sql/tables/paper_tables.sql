-- The COLD paper's tables by hub, with a row for each hub and distance.

CREATE TABLE objcold (
    target_set integer NOT NULL,
    hub integer NOT NULL,
    dist bigint NOT NULL,
    objs {id}[] {bytewise} NOT NULL
) WITH (toast_tuple_target = 8160);
ALTER TABLE objcold ALTER objs SET STORAGE EXTERNAL;
COMMENT ON TABLE objcold IS 'Labels-to-many: the targets at each distance from each hub.';

CREATE TABLE knncold (LIKE objcold INCLUDING STORAGE) WITH (toast_tuple_target = 8160);
COMMENT ON TABLE knncold IS 'kNN labels: the kmax nearest targets of each hub.';

CREATE TABLE revcold (LIKE objcold INCLUDING STORAGE) WITH (toast_tuple_target = 8160);
COMMENT ON TABLE revcold IS 'RkNN labels: the targets that have a hub within their radius.';
