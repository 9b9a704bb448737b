"""A module per section. `build.py` lists them."""
