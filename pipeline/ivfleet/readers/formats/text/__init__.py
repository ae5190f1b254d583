"""Delimited text.

Takes bytes in any encoding, and gives rows of cells with their numbers parsed. May import the
units of `columns`, but no layout.
"""
