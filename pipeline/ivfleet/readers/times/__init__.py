"""Dates, times and zones.

Takes a column of cells, and gives timestamps with the clock that they are in. May import
`formats.text`, but no layout.
"""
