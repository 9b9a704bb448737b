"""Everything that is computed from stored sessions, during a run or afterwards.

`data` reads epochs and live scores from a session; start there.
`evaluation` cross-validates a decoder, tunes it and compares training buffers.
`statistics` holds the metrics and significance tests.
`audit` looks for confounds.
`maps` shows where and when the classes differ.
`syllables`, `commands` and `talk` serve syllable control, command selection and questions.
`report` gathers the results in one HTML page.
"""
