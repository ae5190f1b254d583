"""Nonlinear least squares on all points, after any method.

Takes curves and a method's estimates. Gives refined parameters, their errors and their standard
errors. May import the model and `kernels`, but not `methods`.
"""
