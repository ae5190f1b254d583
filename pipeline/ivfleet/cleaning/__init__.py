"""Order, sign, and the points that are left out.

Takes curves as they were written. Gives them sorted and cleaned, with a flag for every repair and
the key points that they show, or a status that says why they cannot be fitted. May import
`readers`.
"""

from ivfleet.cleaning.block import Prepared, prepare, prepare_batch

__all__ = ["Prepared", "prepare", "prepare_batch"]
