"""Chooses the commands that a participant's EEG tells apart best (Padfield et al. 2024).

Start with `select.select_commands`. It loads features with `pool`, lists the sets to try with
`candidates`, cross-validates the search with `held_out` and `statistics`, and returns the records
in `results`. `order` and `audit` look for confounds.
"""
