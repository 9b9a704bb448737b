"""From a block's cues to its predictions and marks.

Start with `tracker.py`, which logs each cue and result. `scorer.py` scores one epoch for each cue,
and `continuous.py` scores sliding windows that drive the battery.
"""
