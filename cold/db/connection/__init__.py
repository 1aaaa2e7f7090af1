"""Reaching PostgreSQL: psycopg, pools, and the caller's own connections."""
