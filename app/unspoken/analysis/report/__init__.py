"""The session report: its content, its figures and its page. See docs/report.md."""
