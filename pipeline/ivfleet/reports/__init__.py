"""Figures, and the HTML report.

Takes fits, comparisons and studies, and gives files to look at. May import `aging` and the stages
before it.
"""
