"""Mentalab's Explore headsets. explorepy itself is only ever loaded in a child process.

Start with `source.py`, which runs `child.py` and turns its `messages` into readings (`assembler`,
`timeline`, `clockfit`). In the child, `connection` drives explorepy (`vendor`) over a port or
socket (`links`, `wire`). `discovery`, `pairing` and `checks` ask the operating system about
headsets, and `models` says which can be recorded. `binfile` reads a headset's own files, and
`standin/` simulates one.
"""
