"""What the rest of the app knows about each kind of source, a module for each.

Start with `base.SourceKind`. `unspoken --help` loads these modules, so they import anything slow
(NumPy, dataclasses, the source itself) inside their methods.
"""
