"""Imagined-speech brain-computer interface. The public surface is named in docs/python-api.md."""

__version__ = "0.1.0"
