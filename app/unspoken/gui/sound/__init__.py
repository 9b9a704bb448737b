"""What the subject hears: tones, and words from the system's voice."""
