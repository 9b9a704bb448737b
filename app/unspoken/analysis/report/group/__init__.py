"""The report's sections that compare several sessions.

`outcome` keeps each session's main results. `overview`, `curves` and `paired` turn those into the
summary, the learning curves and the Wilcoxon tests.
"""
