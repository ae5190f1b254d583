"""Degradation studies: how fast each module loses power, how sure that is, and why.

`study.study_site` takes one module at one site through filters, translation, the daily series,
sudden changes, soiling, rates and causes. `job.study_store` does so for a whole store, and `sites`
puts each module's sites on one time line.
"""
