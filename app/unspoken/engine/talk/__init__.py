"""Asking questions once a detector is calibrated. Start with `conversation.py`."""
