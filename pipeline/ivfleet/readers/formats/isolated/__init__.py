"""Libraries that decode a whole file at once, run in a process of their own.

They allocate whatever a file claims to need, and some crash on a damaged one. Apart from the
process that asks, that costs only the file. `process` starts and watches it. The other modules run
inside it: they take bytes, give plain values, and import nothing of this package, so that it starts
in a few milliseconds.
"""
