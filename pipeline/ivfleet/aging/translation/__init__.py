"""Fits as they would be at the reference conditions.

Takes the fits of one module at one site. Gives the state of each curve and of each day. May import
the options and the state of `aging`, and `trends.robust`.
"""
