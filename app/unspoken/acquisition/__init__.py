"""Where the signal comes from: amplifiers, the simulator and replays.

Start with `source.py`, the interface that all of them share. `sources.py` is the registry, and
`kinds/` says how each kind is made, found and described. `explore/`, `lsl/`, `simulator/`,
`replay.py` and `playback.py` hold the sources themselves. `montage.py` names and chooses channels.
"""
