"""Moving data between sessions and other programs' formats.

`importing` makes a session from recordings, `bids` exports sessions as a BIDS data set, and
`to_mne` gives them as MNE objects. `conventions` has the names that export and import share.
"""
