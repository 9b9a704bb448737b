"""Cross-validation of a decoder on a stored session, tuning, and the comparison of buffers.

The entry points are `evaluate.evaluate`, `tuning.tune` and `buffers.compare_buffers`. They divide
the epochs with `splits` and fit decoders with `models`. `forward` is the significance test, `order`
checks its assumption of a random order, and `search` chooses the window, K and C. See
docs/evaluation.md.
"""
