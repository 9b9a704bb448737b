"""Where and when the classes differ (Cavallini 2023, section 3.3). See docs/report.md."""
