"""The decoders that a protocol or the command line can name."""

from unspoken.decoding.auto import AutoDetector
from unspoken.decoding.base import EpochDecoder
from unspoken.decoding.ensemble import EnsembleDetector
from unspoken.decoding.fbcsp import FilterBankDetector
from unspoken.decoding.tangent import RecentredTangentDetector, TangentDetector

DECODERS: dict[str, type[EpochDecoder]] = {
    decoder.name: decoder
    for decoder in (
        FilterBankDetector,
        TangentDetector,
        RecentredTangentDetector,
        EnsembleDetector,
        AutoDetector,
    )
}
