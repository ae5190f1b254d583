"""Vector types, compiling and its cache: all that touches Numba's insides.

Takes Python functions, and gives compiled ones. Imports nothing else of the project.
"""
