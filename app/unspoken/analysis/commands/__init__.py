"""Choosing the commands that a participant's EEG tells apart best."""
