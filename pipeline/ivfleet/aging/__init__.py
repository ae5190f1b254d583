"""Degradation studies: how fast each module loses power, how sure that is, and why.

Takes a store's `Snapshot`, and gives rates, causes and sudden changes. `study` takes one module at
one site through filters, `translation` and `trends`; `job` does so for a whole store. May import
`analysis` and the stages before it.
"""
