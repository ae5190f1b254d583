"""How files are encoded: text, workbooks, Parquet, JSON.

Takes a source's bytes, and gives tables of cells. May import `finding`, but no layout.
"""
