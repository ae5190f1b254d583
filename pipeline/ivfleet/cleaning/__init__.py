"""Stage 2: put the points of each curve in order, and say which curves cannot be fitted."""

from ivfleet._prepare.block import Prepared, prepare

__all__ = ["Prepared", "prepare"]
