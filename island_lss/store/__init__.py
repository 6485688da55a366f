"""The zarr format of runs and campaigns: the only code that knows it."""
