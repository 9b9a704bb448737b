"""The decoders that a protocol or the command line can name."""

from typing import Any

from unspoken.decoding.combined.auto import AutoDetector
from unspoken.decoding.combined.ensemble import EnsembleDetector
from unspoken.decoding.fbcsp.detector import FilterBankDetector
from unspoken.decoding.lda.detectors import AdaptiveSpectralDetector, SpectralDetector
from unspoken.decoding.psd_svm.classifier import CommandClassifier
from unspoken.decoding.riemann.detectors import RecentredTangentDetector, TangentDetector

DECODERS: dict[str, Any] = {
    decoder.name: decoder
    for decoder in (
        FilterBankDetector,
        TangentDetector,
        RecentredTangentDetector,
        EnsembleDetector,
        AutoDetector,
        CommandClassifier,
        SpectralDetector,
        AdaptiveSpectralDetector,
    )
}


def warm_up(name: str) -> None:
    """Compile or load the named decoder's numba code, so that no prediction waits for it."""
    DECODERS[name].warm_up()
