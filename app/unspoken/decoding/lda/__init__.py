"""Linear discriminants on sliding spectra. Start with `detectors.py`."""

from unspoken.decoding.lda.classifiers import AdaptiveLDA, StaticLDA

__all__ = ["AdaptiveLDA", "StaticLDA"]
