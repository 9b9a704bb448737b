"""The subject's screen, which runs in a process of its own so that nothing can stall it.

The app sends it scenes through `remote`, and `__main__` receives them. `display` runs the frame
loop, with `frames` for timing and `surfaces` for output. To change how anything looks, start at
`painting` and `shapes`.
"""
