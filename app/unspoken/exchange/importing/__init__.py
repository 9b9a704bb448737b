"""Making a session from other programs' recordings.

Start at `importer`. `formats` picks one of the `readers`, which each return `recording.Recording`s.
`channels`, `scaling`, `agreement` and `cues` then prepare those, and `writing` stores them.
"""
