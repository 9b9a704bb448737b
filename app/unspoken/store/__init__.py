"""Sessions on disk, and the settings kept beside them. See docs/session-format.md.

Start at `session.Session` to read one and `writer.SessionWriter` to record one. A session is a
`header`, `samples` and a log of `events`, which the `ledger` gathers into a `block` each.
`settings`, `tunings` and `adaptations` are small JSON files that outlast a session.
`participants` renames, merges, backs up, restores and withdraws all that is kept of one person.
"""
