"""Dask: clusters, and driving runs and campaigns on them."""
