"""What the subject is shown, as data. The drawing itself is in `gui/subject`.

Start with `screen.py`, which defines a scene. `pages.py` makes the pages of text between blocks.
"""
