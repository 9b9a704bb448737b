"""The HTML report on one or more sessions. See docs/report.md.

`build.build_report` returns the records in `content`, and `page.write_report` saves them. Each
module in `sections` words one section from a session's `findings`, and those in `group` compare
sessions. `drawing` and `wording` hold the shared figures and formats.
"""
