"""Protocol files, and the schedules made from them.

Start with `model.py`, which lists the keys; their values are in `resources/protocols`. `files.py`
reads and writes them, `schedule.py` draws the trials, and `buffers.py` chooses the training blocks.
`paradigms` holds each paradigm's facts, and `phrases.py` reads the subject's words.
"""
