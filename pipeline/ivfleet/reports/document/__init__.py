"""The report of a store: one HTML file, with no script and nothing to fetch.

`writing` puts it together from the `overview` of the whole store and a `section` for each module.
"""
