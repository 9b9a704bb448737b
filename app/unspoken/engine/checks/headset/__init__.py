"""What the guided check of a first headset measures. The window's pages only show it.

`results.py` holds each step's result, and the file for the maintainers. `setup.py` checks the
computer and the connection, `link.py` the link over time, and `leads.py` the electrodes and the
button. `comparisons.py` holds the stream against a photodiode and the headset's own file.
"""
