"""Runs a session. It knows no Qt, and is driven by a clock.

Start with `engine.py`, whose `tick` reads the source and advances whatever is running. `session`
orders blocks and breaks, `paradigms` cues the subject through `display`, `trials` turns cues into
predictions, and `training` fits the models. `signal` reads the source, `talk` asks questions, and
`checks` holds what is checked before and between blocks.
"""
