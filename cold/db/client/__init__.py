"""What callers hold: a database, its graphs and their target sets."""
