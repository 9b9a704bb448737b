"""Any amplifier that streams over the Lab Streaming Layer (LSL).

Start with `source.py`. It finds a stream (`discovery`), reads its metadata (`description`,
`channels`, `units`), checks its rate (`first_samples`) and runs a `receiver`, which times the
samples (`timeline`) and reconnects (`outlet_matcher`). `markers` records other programs' events,
`outlets` publishes ours, and `liblsl` wraps the receiving side of pylsl.
"""
