-- As Alembic creates it. A graph has its own, so that its format travels with a dump of its schema.
CREATE TABLE alembic_version (
    version_num character varying(32) NOT NULL,
    CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
