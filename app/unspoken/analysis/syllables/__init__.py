"""Analysis of continuous syllable control and the adaptive LDA (Wu et al. 2024).

`windows` computes the features, live and afterwards, and `measures` scores live control. `folds`
cross-validates the static LDA. `tuning.tune_adaptation` chooses the update coefficients from
`replays` and tests them with `held_out`; `wording` formats its result. `comparison` tests the
static against the adaptive LDA, in sessions that ran both.
"""
