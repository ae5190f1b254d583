"""Stage 3: prepared curves in, one row of results a curve out."""
