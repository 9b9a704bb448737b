"""The decoders that a protocol or the command line can name."""

from typing import Any

from unspoken.decoding import command_svm, fbcsp
from unspoken.decoding.auto import AutoDetector
from unspoken.decoding.command_svm import CommandClassifier
from unspoken.decoding.ensemble import EnsembleDetector
from unspoken.decoding.fbcsp import FilterBankDetector
from unspoken.decoding.spectral import AdaptiveSpectralDetector, SpectralDetector
from unspoken.decoding.tangent import RecentredTangentDetector, TangentDetector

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
    """Compile or load that decoder's kernels, so that no prediction waits for them."""
    (command_svm if name == CommandClassifier.name else fbcsp).warm_up()
