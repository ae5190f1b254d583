"""Stage 3: prepared curves in, one row of results a curve out."""

from ivfleet._fit.api import fit, fit_many
from ivfleet._fit.options import check_options
from ivfleet._fit.result import FitResult
from ivfleet._fit.table import fit_batch
from ivfleet._fit.words import in_words

__all__ = ["FitResult", "check_options", "fit", "fit_batch", "fit_many", "in_words"]
