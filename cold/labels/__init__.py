"""Hub labels: the vertex orders, and pruned landmark labelling."""
