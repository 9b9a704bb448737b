"""The ways of cueing a subject."""
