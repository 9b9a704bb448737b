"""Making a session from other programs' recordings.

Start at `importer`. `formats` picks a reader (`edf`, `brainvision`, `eeglab`, `fif`, `xdf`,
`mentalab_*`, and `bids*` for sidecars), and each reader returns a `recording.Recording`.
`channels`, `scaling`, `agreement` and `cues` then prepare those, and `writing` stores them.
"""
