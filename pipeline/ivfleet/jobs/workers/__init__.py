"""Starting Dask workers: on this machine, through a batch queue, or over SSH."""
