"""Decoders made of the FBCSP and tangent-space decoders.

Start with `ensemble.py`, which averages the two. `auto.py` picks a decoder by validation.
"""
