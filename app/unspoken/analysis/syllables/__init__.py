"""Continuous control and the adaptive LDA: windows, measures, and tuning by replay."""
