"""Decides when a calibration has enough trials, or when more are unlikely to help."""

from scipy.stats import binom

from unspoken.analysis.statistics.chance import ALPHA
from unspoken.analysis.talk.top_up import is_top_up, margins, top_up_p_value
from unspoken.store.events import CalibrationEnded
from unspoken.store.session import Session

_RECENT_ROUNDS, _PATIENT_ROUNDS = 30, 80
# Strict, because it is tried after every block.
_ALPHA = 0.001
# The shares of rounds that are won by detectors of about 80% and 65%.
_GOOD, _USABLE = 0.87, 0.7

ENDINGS = {
    "enough": "The calibration ended early: it has enough trials for questions.",
    "no-gain": "The calibration ended early: more blocks are unlikely to give a usable detector.",
}


def calibration_ending(session: Session, now: float) -> CalibrationEnded | None:
    """The event that ends the calibration, or None if it should go on."""
    won = rounds_won(session)
    if top_up_p_value(session) <= ALPHA if is_top_up(session) else _is_trained(won):
        return CalibrationEnded(now, "enough", sum(won), len(won))
    latest = won[-_PATIENT_ROUNDS:]
    if len(latest) == _PATIENT_ROUNDS and binom.cdf(sum(latest), len(latest), _USABLE) <= 0.05:
        return CalibrationEnded(now, "no-gain", sum(won), len(won))
    return None


def _is_trained(won: list[bool]) -> bool:
    """Whether a detector that began with nothing works, and is good or has stopped gaining."""
    recent, before = won[-_RECENT_ROUNDS:], won[-2 * _RECENT_ROUNDS : -_RECENT_ROUNDS]
    shown = len(recent) == _RECENT_ROUNDS and binom.sf(sum(won) - 1, len(won), 0.5) <= _ALPHA
    levelled = len(before) == _RECENT_ROUNDS and sum(recent) <= sum(before)
    return bool(shown and (levelled or sum(recent) >= _GOOD * _RECENT_ROUNDS))


def rounds_won(session: Session) -> list[bool]:
    """For each round that was scored live, whether its imagined cue outscored its resting one."""
    kept = (block for block in session.blocks if not block.excluded)
    return [margin > 0 for block in margins(kept) for margin in block]
