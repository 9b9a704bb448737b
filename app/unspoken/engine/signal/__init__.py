"""The live signal: `feed.py` reads and stores it, and `monitor.py` tracks quality and blinks."""
