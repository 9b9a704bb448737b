"""A participant over the days. See docs/review.md.

`summary` reduces a session to a few figures, and `index` keeps those of a participant's sessions.
`series` sorts them into days that can be compared, `change` tests for a difference between days,
and `advice` says what to do next.
"""
