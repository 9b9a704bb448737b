"""The detector written the plain way, with SciPy and MNE. It shares no code with the product."""

import mne
import numpy as np
from mne.decoding import CSP
from scipy.signal import butter, filtfilt, iirnotch, sosfiltfilt
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.feature_selection import SelectKBest, f_classif
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

GAMMA_EDGES = {
    50: ([40, 44, 52, 52, 56, 60, 64, 68, 72], [48, 48, 56, 60, 64, 68, 72, 76, 80]),
    60: ([40, 44, 48, 50, 54, 62, 62, 66, 72], [48, 52, 56, 58, 58, 66, 70, 74, 80]),
}


class OracleDetector(ClassifierMixin, BaseEstimator):
    """X is (epochs, channels, samples), with 1 s of padding on either side of the window."""

    def __init__(self, sfreq, mains_hz=50.0, k=200, C=1.0):
        self.sfreq = sfreq
        self.mains_hz = mains_hz
        self.k = k
        self.C = C

    def fit(self, X, y):
        bands = [(0.5, 4), *[(low, low + 4) for low in range(2, 41, 2)], (4, 44)]
        bands += [*zip(*GAMMA_EDGES[self.mains_hz], strict=True), (80, 90), (40, 90)]
        top = 0.95 * self.sfreq / 2
        bands = dict.fromkeys((low, min(high, top)) for low, high in bands if low + 2 <= top)
        self.filters_ = [self._butterworth(*band) for band in bands]
        rhythms = [(4, 7), (8, 13), (14, 35), (30, min(80, top))]
        self.rhythm_filters_ = [self._butterworth(*band) for band in rhythms]
        self.csps_ = [
            CSP(min(4, X.shape[1]), transform_into="csp_space", component_order="alternate")
            for _ in bands
        ]
        features = self.features(X, y)
        self.pipeline_ = make_pipeline(
            StandardScaler(),
            SelectKBest(f_classif, k=min(self.k, features.shape[1])),
            SVC(C=self.C, gamma="scale"),
        ).fit(features, y)
        self.classes_ = self.pipeline_.classes_
        return self

    def predict(self, X):
        return self.pipeline_.predict(self.features(X))

    def decision_function(self, X):
        return self.pipeline_.decision_function(self.features(X))

    def features(self, X, y=None):
        """Given labels, it fits each band's CSP on the way, so that a fit filters only once."""
        pad = round(self.sfreq)
        X = np.asarray(X, dtype=float)
        X = X - X[..., pad - round(0.25 * self.sfreq) : pad].mean(axis=-1, keepdims=True)
        if self.mains_hz < self.sfreq / 2:
            X = filtfilt(*iirnotch(self.mains_hz, 30, fs=self.sfreq), X)

        columns = []
        for sos, csp in zip(self.filters_, self.csps_, strict=True):
            band = sosfiltfilt(sos, X)[..., pad:-pad]
            if y is not None:
                with mne.use_log_level("error"):
                    csp.fit(band, y)
            sources = csp.transform(band)
            statistics = [
                np.mean(sources**2, axis=-1),
                np.var(sources, axis=-1),
                np.ptp(sources, axis=-1),
                np.diff(sources < 0).sum(axis=-1) / sources.shape[-1],
                np.abs(sources).sum(axis=-1),
            ]
            columns.append(np.stack(statistics, axis=-1).reshape(len(X), -1))

        theta, mu, beta, gamma = (
            np.mean(sosfiltfilt(sos, X)[..., pad:-pad] ** 2, axis=-1)
            for sos in self.rhythm_filters_
        )
        return np.hstack([*columns, beta / (mu + theta), gamma / beta])

    def _butterworth(self, low, high):
        return butter(4, (low, high), "bandpass", output="sos", fs=self.sfreq)
