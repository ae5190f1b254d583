"""What the names above a table mean.

Takes the cells of a header and of its title block. Gives each column's role and unit, and the
metadata of the file. May import `formats.text`, but no layout.
"""
