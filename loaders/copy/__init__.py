"""Bulk loading: arrays become the rows of a graph's tables, in PostgreSQL's binary COPY format."""
