"""Changes to a store: run, remove, rename and convert, in this process or on Dask.

Takes inputs, a store and settings. Gives the updated store and a count of what was done. May import
`storage` and the stages before it.
"""
