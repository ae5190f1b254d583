"""Curves to rows of results. `ivfleet.fit` ends here.

Takes a `Batch` or arrays, and gives one row a curve. May import `readers` and `cleaning`.
"""

from ivfleet.fitting.api import fit, fit_many
from ivfleet.fitting.options import check_options
from ivfleet.fitting.result import FitResult
from ivfleet.fitting.table import fit_batch
from ivfleet.fitting.words import in_words

__all__ = ["FitResult", "check_options", "fit", "fit_batch", "fit_many", "in_words"]
