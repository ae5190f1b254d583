"""Summary, tables, export and the comparison of methods.

Takes a store's `Snapshot`, or curves, and gives records. May import `jobs` and the stages
before it.
"""
