"""The operator's window and the subject's screen. The only package that imports Qt.

Start at `launch`, which opens the `window`. Its `steps` share one `state.AppState`, whose `fitting`
holds all that belongs to the participant. They are made of `views` and `widgets`, and open
`dialogs`. `bedside` has the parts of the page for questions, and `subject` is the subject's screen.
Slow work goes through `tasks`, and colours are in `theme`.
"""
