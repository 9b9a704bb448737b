"""Measures a calibrated switch on blocks that were left out, and says whether it may be armed."""

from dataclasses import dataclass

import numpy as np

from unspoken.analysis.audit.audit import confound_checks
from unspoken.analysis.audit.check import CONFOUNDS, REMEDIES, Check
from unspoken.analysis.data.channels import live_channels
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.report.wording import listed
from unspoken.analysis.switch.stretches import earlier_stretches, stretches_of
from unspoken.analysis.switch.tally import Tally, held_out
from unspoken.decoding.switch.fitting import SwitchFit, fit_switch
from unspoken.errors import SessionError
from unspoken.progress import Progress, part
from unspoken.store.session import Session

# The rates of false activations a minute that an operator can choose from.
RATES = (1 / 30, 1 / 10, 1 / 5, 1 / 2, 1.0)
USUAL_RATE = 1 / 10
FEWEST_BLOCKS, FEWEST_ATTEMPTS, FEWEST_IDLE_MINUTES = 2, 10, 4.0
LEAST_DETECTED = 0.6
# Stricter than other tests, as the operator picks among several rates.
_ALPHA = 0.001
_READING_SECONDS, _SHORTEST_DWELL_SECONDS = 2.0, 6.0
_ARTEFACTS = {
    "blinks": "Ask the participant to blink in attempts as they do at rest.",
    "muscle": REMEDIES["muscle"],
}
_RESUMED = "The calibration was resumed. If the headset was moved in between, run it again."


@dataclass(frozen=True)
class SwitchCalibration:
    """A switch that was fitted on all of `blocks`, and its held-out `tallies` by wanted rate.

    `earlier` has the paths of the earlier sessions that it was given, and `cautions` the reasons
    to doubt the figures. `artefact` is what the audit found that could fire it without imagining.
    """

    session: Session
    blocks: tuple[int, ...]
    channels: tuple[str, ...]
    earlier: tuple[str, ...]
    fit: SwitchFit
    tallies: dict[float, Tally]
    cautions: tuple[str, ...]
    artefact: str | None

    def objection(self, rate: float) -> str | None:
        """Why the switch is of no use at this rate, or None if it may be armed."""
        tally = self.tallies[rate]
        if len(tally.lengths) < FEWEST_ATTEMPTS or tally.idle_minutes < FEWEST_IDLE_MINUTES:
            return (
                f"The calibration is too short to tell. It needs {FEWEST_ATTEMPTS} attempts and "
                f"{FEWEST_IDLE_MINUTES:g} idle minutes."
            )
        if tally.p_value > _ALPHA:
            return "It was not shown to fire more during imagining than at rest."
        if tally.detected < LEAST_DETECTED:
            return f"It detected fewer than {LEAST_DETECTED:.0%} of the attempts."
        if tally.p_value_beside_rest_cues > _ALPHA:
            return "It also fired after cues to rest, so it may respond to the cue alone."
        if tally.false_interval[0] > rate:
            return "It fired by itself clearly more often than was chosen."
        if self.artefact:
            return (
                f"Attempts and idleness differ in {CONFOUNDS[self.artefact]}, which could fire it. "
                f"{_ARTEFACTS[self.artefact]} Then calibrate again."
            )
        return None

    def dwell_seconds(self, rate: float) -> float:
        """How long a board stays on an option: time to read it, and for nine attempts in ten."""
        usual = float(np.quantile(self.tallies[rate].delays, 0.9))
        return max(usual + _READING_SECONDS, _SHORTEST_DWELL_SECONDS)


def calibrate(session: Session, progress: Progress | None = None) -> SwitchCalibration:
    """Fit and measure the session's switch. It is slow, and raises SessionError."""
    blocks, channels = [b for b in session.blocks if b.trainable], live_channels(session)
    # An armed switch shows its bar, and people imagine differently once they see feedback.
    if len(with_bar := [block for block in blocks if block.feedback]) >= FEWEST_BLOCKS:
        blocks = with_bar
    stretches = stretches_of(session, blocks, channels)
    again = "Run the switch protocol to its end."
    if len(stretches) < FEWEST_BLOCKS:
        raise SessionError(f"A switch needs {FEWEST_BLOCKS} finished blocks. {again}")
    earlier = earlier_stretches(session, session.ledger.earlier_used, channels)
    days = list(earlier.values())
    try:
        tallies = held_out(stretches, RATES, days, part(progress, 0, 0.8))
        fit = fit_switch(stretches, days)
    except ValueError as error:
        raise SessionError(f"No switch can be fitted. {error} Check the fitting. {again}") from None
    checks = _checks(session)
    return SwitchCalibration(
        session,
        tuple(block.number for block in blocks),
        channels,
        tuple(earlier),
        fit,
        dict(zip(RATES, tallies, strict=True)),
        (*_cautions(checks), *[_RESUMED] * (len({block.take for block in blocks}) > 1)),
        next((each.kind for each in checks if each.flagged and each.kind in _ARTEFACTS), None),
    )


def _checks(session: Session) -> tuple[Check, ...]:
    try:
        return confound_checks(session, load_dataset(session, keep_blinks=True))
    except SessionError:
        return ()


def _cautions(checks: tuple[Check, ...]) -> tuple[str, ...]:
    if not checks:
        return ("The calibration could not be checked for blinks, muscle or motion.",)
    flagged = [f"The audit flags {CONFOUNDS[each.kind]}." for each in checks if each.flagged]
    unchecked = listed(CONFOUNDS[each.kind] for each in checks if not each.testable)
    return (*flagged, *[f"Not checked, and so not ruled out: {unchecked}."] * bool(unchecked))
