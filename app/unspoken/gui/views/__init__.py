"""The plots and tables that the steps are made of, a module each.

`signal_tabs` gathers the live views: `traces`, `spectrum`, `channel_table` and `blink_panel`.
`accuracy` and `block_table` show scores, and `mirror` copies the subject's screen.
"""
