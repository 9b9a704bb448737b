"""The recommended decoder, which can also learn from a person's earlier days.

Start with `detector.py`. An epoch goes through `spectra.py`, becomes a vector in `space.py`, of the
parts in `views.py`, and is weighed by `ridge.py`. `transfer.py` brings earlier days in.
"""
