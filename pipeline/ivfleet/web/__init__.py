"""The local page of `ivfleet serve`. Its routes serve its own scripts, and are not public.

Takes a store or an uploaded file, and gives pages. May import `reports` and the stages before it.
"""
