-- The targets that would have a vertex among their k farthest: Code 8 of the COLD paper.
-- Variables: source, k. k must not exceed the set's kmax, and the set must have its farres rows.
--
-- The paper's statement is right for undirected graphs only, where backcold is a view.
SELECT relkind = 'v' AS undirected FROM pg_catalog.pg_class WHERE oid = 'backcold'::regclass \gset
\if :undirected
    \ir rkfn_undirected.sql
\else
    \ir rkfn_directed.sql
\endif
