"""Starting Dask workers."""
