"""Asks questions once a detector is calibrated. See docs/talk.md.

Start with `conversation.py`, which adds questions to a session. `asking.py` cues one question,
`detector.py` fits what listens, and `rehearsal.py` asks a simulated or played-back signal. The
evidence is weighed in `analysis/talk`.
"""
