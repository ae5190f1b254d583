"""Stage 5: what a store says about its modules."""
