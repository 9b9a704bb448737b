"""Mentalab's Explore headsets. explorepy itself is only ever loaded in a child process."""
