"""Decoders in the tangent space of the band covariances.

Start with `detectors.py`. `tangent_space.py` makes their feature vectors.
"""
