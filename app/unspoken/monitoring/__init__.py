"""Signal quality and blinks."""
