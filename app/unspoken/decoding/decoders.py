"""The decoders that a protocol or the command line can name."""

from typing import Any

from unspoken.decoding.aligned.detector import AlignedDetector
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
        AlignedDetector,
        CommandClassifier,
        SpectralDetector,
        AdaptiveSpectralDetector,
    )
}
# What "recommended" stands for. A later release may change it, so store the name that it gives.
RECOMMENDED = AlignedDetector.name
_ALIASES = {"recommended": RECOMMENDED}
# All that a user may ask for.
NAMES = (*_ALIASES, *DECODERS)


def resolve(name: str) -> str:
    """Return the decoder that an alias stands for. Any other name comes back as it is."""
    return _ALIASES.get(name, name)


def warm_up(name: str) -> None:
    """Compile or load the named decoder's numba code, so that no prediction waits for it."""
    DECODERS[resolve(name)].warm_up()
