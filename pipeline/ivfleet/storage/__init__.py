"""Stage 4: the Zarr store."""
