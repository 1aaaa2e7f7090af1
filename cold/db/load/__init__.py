"""Moving graphs and target sets between memory and the database."""
