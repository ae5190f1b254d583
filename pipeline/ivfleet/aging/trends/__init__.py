"""Trend, season, steps and soiling.

Takes daily series, and gives slopes with their intervals and dated changes. May import the state
and the causes of `aging`.
"""
