"""Arrays as bytes: zarr chunks and shards, and large plans that are compressed only once."""
