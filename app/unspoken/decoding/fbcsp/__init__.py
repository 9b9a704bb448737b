"""The filter-bank CSP detector, which is the default decoder.

Start with `detector.py`. It chains `features.py`, which uses `csp.py`, and `classifier.py`.
"""

from unspoken.decoding.fbcsp.detector import FilterBankDetector, warm_up

__all__ = ["FilterBankDetector", "warm_up"]
