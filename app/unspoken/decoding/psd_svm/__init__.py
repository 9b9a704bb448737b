"""Band powers and a multi-class SVM, for decoding commands and choosing the best set of them.

Start with `classifier.py`. `band_powers.py` makes the features and `trials.py` divides them.
`search.py` tunes the SVM through the cross-validation of `fits.py`. `solver.py` fits one pair of
classes, and `model.py` holds the fitted pairs. `kernels.py` lays out a pair's kernel matrix.
"""
