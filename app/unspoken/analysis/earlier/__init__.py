"""A participant's earlier sessions, as training data for today's. See docs/earlier-days.md.

`choice.py` decides which of them may be used, with the help of `overlap.py`. `days.py` turns those
into what a decoder takes.
"""
