"""What Alembic runs for `cold.migrations.upgrade_script`."""

from alembic import context

context.configure(
    dialect_name="postgresql", dialect_opts={"paramstyle": "named"}, transactional_ddl=False
)
context.run_migrations()
