"""Dask workers on this machine, in a batch queue or over SSH.

Takes `ClusterOptions` and gives a client; takes a Dask bag and gives its items, watching the
workers meanwhile. Knows nothing of curves or stores, so it imports no stage.
"""
