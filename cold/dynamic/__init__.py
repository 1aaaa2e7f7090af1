"""A graph whose vertices and edges change, with labels that follow."""
