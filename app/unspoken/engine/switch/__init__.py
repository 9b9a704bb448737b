"""Runs a calibrated switch at the bedside. See docs/switch.md.

Start with `armed.py`, which adds a block to the session. `listener.py` feeds the switch,
`drives.py` turns activations into a call, a choice or a key, and `keys.py` presses that key.
"""
