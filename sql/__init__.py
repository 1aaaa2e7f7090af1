"""The current tables and functions. `cold.db.scripts` fills in the {placeholders}."""
