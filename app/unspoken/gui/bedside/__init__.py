"""The parts of the bedside page, which `steps.questions` puts together.

`preparation` fits the detector and rehearses it. `chooser` picks or types a question, `stage` shows
it with its own answer, and `safeguards` shows how far answers can be trusted. `text` has their
wording, and `checks` draws the next known-answer question.
"""
