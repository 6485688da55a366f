"""The genetic algorithm, up to one island's epoch. Knows neither Dask nor zarr."""
