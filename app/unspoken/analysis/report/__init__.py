"""The report on one or more sessions. See docs/report.md.

`build.build_report` returns the records in `content`, and `page.write_report` saves them. Each
module in `sections` words one section from a session's `findings`, and those in `group` compare
sessions. `lead` decides the verdict, and `picture` draws its accuracies. `keeping` stores sections
for the next opening. `drawing` and `wording` hold the shared figures and formats.
"""
