"""Metrics and significance tests.

`metrics` turns held-out scores into accuracies, and `intervals` says how precise one is. `chance`
tests an accuracy against guessing. `paired` compares conditions across people or recordings.
"""
