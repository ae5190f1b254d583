"""Stage 1: find the inputs, recognise their layouts and read their curves."""
