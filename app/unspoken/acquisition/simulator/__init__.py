"""A simulated subject wearing a simulated headset.

Start with `subject.py`, which makes the signal, and `source.py`, which delivers it on a clock. The
signal's parts are `noise`, `episodes` (blinks, clenches, imagery), `conduction` (how they spread
over the scalp), `commands` (a rhythm for each word), `drowsiness`, and `evoked` (responses to what
is seen and heard). `variation` makes people, and days, differ.
"""
