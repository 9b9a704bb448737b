"""The filter-bank CSP detector. Start with `detector.py`."""

from unspoken.decoding.fbcsp.detector import FilterBankDetector, warm_up

__all__ = ["FilterBankDetector", "warm_up"]
