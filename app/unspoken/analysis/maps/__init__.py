"""Where and when the classes differ (Cavallini 2023, section 3.3). See docs/report.md.

`loading.load_cuts` reads the long epochs, `cuts.Cuts`, from which `erp`, `time_frequency` and
`classification_map` compute. `electrodes` surveys the signal's quality.
"""
