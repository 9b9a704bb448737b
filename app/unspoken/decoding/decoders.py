"""The decoders that a protocol or the command line can name."""

from unspoken.decoding.fbcsp import FilterBankDetector

DECODERS = {"fbcsp": FilterBankDetector}
