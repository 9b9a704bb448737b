"""Static and adaptive linear discriminants on sliding spectra, for continuous control.

Start with `detectors.py`, which joins the features of `psd.py` to the models of `classifiers.py`.
`discriminant.py` holds their linear algebra, and `grid.py` tries many update coefficients at once.
"""

from unspoken.decoding.lda.classifiers import AdaptiveLDA, StaticLDA

__all__ = ["AdaptiveLDA", "StaticLDA"]
