"""The five steps of the operator's window: `participant`, `connect`, `fit`, `run`, `review`.

Start at `step.Step`, their base class. `wiring` is the second page of Connect, `run_text` has the
Run step's wording, and `analyses` is the Review step's menu. `questions` is the bedside page, which
may follow a session.
"""
