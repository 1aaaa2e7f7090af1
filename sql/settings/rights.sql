-- Who may use the relations and types $1 and the functions $2 of the current schema, as rows
-- (subject, make, undo). Each subject has at least one row.

WITH relation AS (
    SELECT * FROM pg_class
    WHERE relnamespace = quote_ident(current_schema())::regnamespace AND relname = ANY ($1::name[])
),
object (subject, columns, acl) AS (
    SELECT format('TABLE %I', relname), '', coalesce(relacl, acldefault('r', relowner))
    FROM relation WHERE relkind <> 'c'
    UNION ALL
    SELECT format('TABLE %I', relname), format('(%I)', attname), attacl
    FROM relation JOIN pg_attribute ON attrelid = relation.oid AND attacl IS NOT NULL
    UNION ALL
    SELECT format('SEQUENCE %I', relname), '', coalesce(relacl, acldefault('s', relowner))
    FROM pg_class WHERE oid = pg_get_serial_sequence('target_sets', 'id')::regclass
    UNION ALL
    SELECT format('TYPE %I', typname), '', coalesce(typacl, acldefault('T', typowner))
    FROM relation JOIN pg_type ON pg_type.oid = reltype AND relkind = 'c'
    UNION ALL
    SELECT 'FUNCTION ' || signature, '', coalesce(proacl, acldefault('f', proowner))
    FROM unnest($2::text[]) AS signature JOIN pg_proc ON oid = to_regprocedure(signature)
)
SELECT subject, '', '' FROM object
UNION ALL
SELECT subject,
    format(
        'GRANT %s%s ON %s TO %s%s', privilege_type, columns, subject, role,
        CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END
    ),
    format('REVOKE %s%s ON %s FROM %s', privilege_type, columns, subject, role)
FROM object, aclexplode(acl),
    LATERAL (SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END) AS _ (role)
UNION ALL
SELECT format('ROWS %I', relname), format('ALTER TABLE %I %s ROW LEVEL SECURITY', relname, verb), ''
FROM relation, unnest(ARRAY[
    CASE WHEN relrowsecurity THEN 'ENABLE' ELSE 'DISABLE' END,
    CASE WHEN relforcerowsecurity THEN 'FORCE' ELSE 'NO FORCE' END
]) AS verb
WHERE relkind = 'r'
