"""What can be said of a self-paced switch from a stored session. See docs/switch.md.

`stretches` reads blocks for `decoding/switch`, and `tally` counts activations against attempts.
`self_paced` evaluates any cued recording, `calibration` decides whether a switch may be armed, and
`record` lists what it did.
"""
