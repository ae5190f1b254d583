"""Fit the single-diode model to whole archives of photovoltaic I-V curves."""
