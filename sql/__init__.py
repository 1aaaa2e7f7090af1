"""The current tables and functions. `cold.db.schema.templates` fills in the {placeholders}."""
