"""Graphs in PostgreSQL: installing and replacing them, and the client of their functions."""
