"""The operator's window and the subject's screen. The only package that imports Qt.

Start at `launch`, which opens the `window`. Its five `steps` share one `state.AppState`, are made
of `views` and `widgets`, and open `dialogs`. `subject` is the subject's screen. Slow work goes
through `tasks`, and colours are in `theme`.
"""
