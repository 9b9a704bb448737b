"""The band-pass filter bank that the FBCSP and tangent-space decoders share.

Start with `bank.py`, which turns raw samples into a `PreparedEpoch`. `bands.py` lists the bands,
`kernels.py` holds the compiled loops, and `base.py` the base classes of those decoders.
"""
