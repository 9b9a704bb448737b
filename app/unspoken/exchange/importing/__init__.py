"""Making a session from other programs' recordings.

Start at `importer`. `opening` has `formats` pick one of the `readers`, which return
`recording.Recording`s. `channels`, `scaling`, `agreement` and `epochs` prepare their signals,
`marker_streams`, `codes` and `cues` their events, and `writing` stores them.
"""
