"""Signal quality and blinks, computed from plain arrays.

For quality, start with `quality.assess`: `measures` computes, `faults` holds the limits, and
`readiness` puts the result into words. For blinks, start with `blinks.fit_blink_model` and
`blink_model.BlinkModel`. `blink_balance` tests whether the classes differ in blinking.
"""
