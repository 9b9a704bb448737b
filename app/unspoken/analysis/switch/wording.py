"""A switch's figures in words, for the window, the terminal and the report."""

from unspoken.analysis.switch.tally import Tally

FIGURES = ("Detected", "Delay", "False activations", "Further activations")
ESTIMATE = (
    "Unlike a question's, this error rate is an estimate. It can rise when the person tires, "
    "falls asleep or moves, or when an electrode dries."
)
NO_ALARM = "A call can be missed, or come by itself. Never rely on it as an alarm."


def rate_in_words(per_minute: float) -> str:
    """Such as "1 in 10 minutes", or "2 a minute"."""
    return f"{per_minute:g} a minute" if per_minute >= 1 else f"1 in {1 / per_minute:.3g} minutes"


def detection_in_words(share: float, attempts: int, interval: tuple[float, float]) -> str:
    """The share of attempts that were detected, with its interval."""
    low, high = interval
    return f"{share:.0%} of {attempts} attempts (95% interval {low:.0%} to {high:.0%})"


def delay_in_words(median: float | None, interval: tuple[float, float] | None) -> str:
    """The median delay, with its interval."""
    if median is None:
        return "none was detected"
    known = f"95% interval {interval[0]:.1f} to {interval[1]:.1f} s" if interval else None
    return f"a median of {median:.1f} s ({known or 'too few for an interval'})"


def false_in_words(count: int, idle_minutes: float, interval: tuple[float, float]) -> str:
    """The false activations, with the interval of their rate."""
    low, high = interval
    return (
        f"{count} in {idle_minutes:.1f} idle minutes, or {count / idle_minutes:.2f} a minute "
        f"(95% interval {low:.2f} to {high:.2f})"
    )


def figures(tally: Tally) -> dict[str, str]:
    """A tally's figures in words, by their names."""
    said = (
        detection_in_words(tally.detected, len(tally.lengths), tally.detected_interval),
        delay_in_words(tally.median_delay, tally.delay_interval),
        false_in_words(tally.false_activations, tally.idle_minutes, tally.false_interval),
        f"{tally.repeats} within attempts that had fired it already",
    )
    return dict(zip(FIGURES, said, strict=True))
