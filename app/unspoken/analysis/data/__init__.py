"""Reading a stored session for analysis.

Start with `dataset.load_dataset`, which returns labelled epochs. It uses `cues` to choose them,
`epochs` to cut them and `blinks` to flag them. `scores` scores the predictions that were made live,
and `overview` summarises a session as JSON.
"""
