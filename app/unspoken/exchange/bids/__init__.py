"""Exporting sessions as a BIDS data set. See docs/bids.md.

Start at `export.export_bids`. `drafting` prepares a session's files in a scratch folder, with
`eeg`, `motion`, `events` and `overview` for their content. `dataset` then merges them with what is
there (`drafts`, `record`) and moves them into place (`transaction`). `people`, `labels` and
`dates` say who is who, and how far their dates are shifted.
"""
