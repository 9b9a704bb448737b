"""The panes of the Review step.

`session_pane` shows one session, and `participant_page` one participant over the days, with its
picture in `day_chart` and its rows in `text`. Both hold a `notes_panel`.
"""
