"""Curves in, single-diode parameters out. Arrays only: no files, Dask or Zarr.

Nothing here is public; `ivfleet` exports what is.
"""
