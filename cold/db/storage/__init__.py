"""The stored format: each table's encoder beside its decoder, and the constants that they share."""
