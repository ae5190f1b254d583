"""Curves in nested data, as JSON, MATLAB and R hold them.

Takes dictionaries, lists and arrays. `groups` finds the vectors that belong together, with the
values that stand beside and above them, and `tables` makes tables of those. May import the names of
`columns`.
"""
