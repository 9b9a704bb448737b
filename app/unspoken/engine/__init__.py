"""Runs a session. Knows no Qt, and is driven by a clock."""
