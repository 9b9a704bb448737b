"""What is computed from stored sessions, live or later."""
