"""Checks for confounds: ways in which the classes could differ other than by the task.

Start with `audit.audit`, which runs them all. `blinks`, `motion`, `muscle`, `timing` and `cue`
hold one check each, and `check` holds their result type and the permutation test that they share.
"""
