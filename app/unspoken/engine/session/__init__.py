"""The course of a session, from the request for one to its end.

Start with `script.py`, which alternates breaks and blocks. `run.py` steps it and takes the
operator's commands, and `blocks.py` supplies the blocks. `request.py` and `planning.py` settle what
will run.
"""
