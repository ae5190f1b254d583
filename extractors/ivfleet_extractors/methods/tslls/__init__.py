"""Two-step linear least squares (Toledo, Blanes and Galiano 2018).

Takes curves, and gives the parameters of each one's best pair (L, M). `method` states the
equations; `lines` and `tails` are its two steps; `search`, `screen` and `search_order` find the
best pair without evaluating most. May import the model and `kernels`.
"""

from ivfleet_extractors.methods.tslls.method import estimate

__all__ = ["estimate"]
