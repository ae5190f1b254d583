"""The three passes of a run, which index, fit and write, and the two places where they can run.

Takes the requests that the rest of `jobs` plans, and gives small summaries of what was done.
"""
