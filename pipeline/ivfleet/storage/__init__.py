"""The Zarr store, its lock and its atomic update.

Takes rows of results, and gives a `Snapshot` of what is published. May import `fitting` and the
stages before it.
"""
