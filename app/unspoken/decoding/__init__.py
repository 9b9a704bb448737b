"""The decoders: scikit-learn estimators on plain arrays, which know nothing of sessions.

Start with `estimator.py`, the interfaces, and `decoders.py`, the table of names.

- `aligned`: the recommended decoder, which also learns from the summaries in `days.py`.
- `fbcsp`: filter-bank CSP and an SVM, the decoder of the thesis.
- `riemann`: logistic regression in a tangent space.
- `combined`: decoders made of those two.
- `filterbank`: the band-pass filters and covariances that the four above share.
- `lda`: static and adaptive LDA on sliding spectra, for continuous control.
- `psd_svm`: band powers and a multi-class SVM, for commands.
"""
