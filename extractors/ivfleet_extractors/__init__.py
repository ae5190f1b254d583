"""The single-diode model and the ways of fitting it. Nothing here is public.

Takes curves as arrays, sorted and cleaned. Gives parameters, errors and a status for each.
Imports NumPy, SciPy and Numba, and never `ivfleet`, pandas, Dask, Zarr or a file system.
"""
