"""The sections of a report on one session, a module each.

A section is a function from `findings.Findings` to `content.Body`; `notes` is a short example.
`report/build.py` gives them their titles and their order.
"""
