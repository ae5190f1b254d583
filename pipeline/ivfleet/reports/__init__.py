"""The last stage: figure files, the report of a store, and the local page."""
