"""The local page of `ivfleet serve`. Its routes serve its own scripts, and are not public."""
