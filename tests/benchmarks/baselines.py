"""Three plain pyRiemann pipelines, with the methods of `Models` that the benchmarks use."""

from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

BASELINES = {
    "pyRiemann CSP, 8-32 Hz": ((8, 32), (CSP, LinearDiscriminantAnalysis)),
    "pyRiemann tangent, 8-32 Hz": ((8, 32), (TangentSpace, LogisticRegression)),
    "pyRiemann tangent, 1-45 Hz": ((1, 45), (TangentSpace, LogisticRegression)),
}


class Baseline:
    def __init__(self, dataset, name):
        band, self._steps = BASELINES[name]
        pad = round(dataset.window.pad_seconds * dataset.sfreq)
        sections = butter(4, band, "bandpass", output="sos", fs=dataset.sfreq)
        windows = sosfiltfilt(sections, dataset.epochs.astype(float))[..., pad:-pad]
        self._covariances = Covariances("oas").transform(windows)
        self._is_second_class = dataset.is_second_class

    def fit(self, rows):
        pipeline = make_pipeline(*(step() for step in self._steps))
        return pipeline.fit(self._covariances[rows], self._is_second_class[rows])

    def decide(self, model, rows):
        return model.decision_function(self._covariances[rows])
