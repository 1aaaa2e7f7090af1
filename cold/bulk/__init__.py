"""Matrices and batches of any size, answered in blocks: here, or on a Dask cluster."""
