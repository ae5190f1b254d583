"""Drives sources, prepare, fit and store on Dask."""
