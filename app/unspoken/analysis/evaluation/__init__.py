"""Leak-free evaluation, tuning, the comparison of buffers, and the audit of confounds."""
