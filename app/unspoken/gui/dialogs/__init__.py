"""The dialogs, a module each.

Start at `dialog.Dialog`, their base class. Analyses extend `analysis_dialog` and end in a
`report_viewer`. `inputs`, `protocol_fields` and `word_list` hold input widgets.
"""
