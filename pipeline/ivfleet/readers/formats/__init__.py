"""How files are encoded: one module a format, and `text` for whatever none of them recognises.

Takes a source's bytes, and gives tables with their metadata. `base` says what a format's module
holds; it is found here or in `instruments` without being listed. May import `finding`, but no
layout.
"""
