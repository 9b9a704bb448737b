"""Making a session from other programs' recordings. `importer` is the way in."""
