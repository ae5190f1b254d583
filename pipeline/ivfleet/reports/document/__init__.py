"""The report of a store: one HTML file, with no script and nothing to fetch.

Takes a store's `Snapshot`. `writing` puts the file together from the `overview` of the whole store
and a `section` for each module. May import what `reports` may.
"""
