"""Fitting models during a session, off the engine's thread.

Start with `trainer.py`, which decides when to fit. `fitter.py` prepares epochs, fits and scores.
"""
