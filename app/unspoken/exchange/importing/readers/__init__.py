"""A module for each format, with a function that makes `Recording`s of a file.

`formats.READERS` names each one's extensions. `bids*` and `own_export` add what sidecars say.
"""
