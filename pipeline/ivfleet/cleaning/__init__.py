"""Order, sign, missing and clipped points.

Takes curves as they were written. Gives them sorted and cleaned, with a flag for every repair, or
a status that says why they cannot be fitted. May import `readers`.
"""

from ivfleet.cleaning.block import Prepared, prepare

__all__ = ["Prepared", "prepare"]
