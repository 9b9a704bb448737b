"""The cues of each paradigm: which scene is shown when.

Start with `table.py`, then read `colour_change.py`. A paradigm's checks, lengths and wording are in
the module of the same name in `protocols/paradigms`.
"""
