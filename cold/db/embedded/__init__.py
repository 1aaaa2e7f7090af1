"""A PostgreSQL of COLD's own, for users who bring none."""
