"""The statistics of questions: from a detector that is often wrong to answers that seldom are.

Start with `inquiry.py`, which weighs the evidence. `gate.py` and `calibration.py` judge the
detector, and `stopping.py` ends its calibration. `sitting.py` holds the known-answer guards, and
`record.py` reads stored questions. See docs/talk.md.
"""
