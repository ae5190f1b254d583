"""Simulated archives in the layout of NREL."""
