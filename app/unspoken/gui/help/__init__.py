"""The manual, in a window of its own. `window.py` finds its pages, and `page.py` draws one."""
