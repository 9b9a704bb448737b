"""The state of a run, in words for the operator."""

from unspoken.analysis.earlier.wording import model_in_words
from unspoken.engine.display.screen import Opened
from unspoken.engine.session.planning import as_run
from unspoken.engine.session.status import Status
from unspoken.gui.state import AppState
from unspoken.gui.widgets import clock_time
from unspoken.gui.wording import SENSES, length_in_words
from unspoken.monitoring.readiness import Readiness
from unspoken.store.events import EarlierChosen

_LONGEST_CODE = 20
_PAIR_ORIGINS = {"saved": ", as saved", "break": ", tuned in a break"}
_PAUSES = {
    "link": "Paused: no signal",
    "screen": "Paused: the participant's screen is not responding",
    "error": "Paused after an error",
}


def headline(status: Status, *, at_most: bool) -> str:
    """The title: the current or next block, or why the session is paused.

    `at_most` is for a protocol that may end early.
    """
    if status.paused:
        return _PAUSES.get(status.paused, "Paused")
    if not status.step:
        return "Starting…"
    step = status.step
    kind = "practice" if step.practice else "with feedback" if step.feedback else "no feedback"
    kind = f"{step.condition} detector" if step.condition else kind
    place = f"lock {step.number} of {'at most ' * at_most}{status.step_count}, {kind}"
    return f"B{place}" if status.phase == "block" else f"Next: b{place}"


def waiting_headline(code: str, *, ready: bool) -> str:
    """The title before the start. A very long code loses its middle."""
    half = _LONGEST_CODE // 2
    shown = code if len(code) <= _LONGEST_CODE else f"{code[: half - 1]}…{code[-half:]}"
    return f"{'Ready' if ready else 'Not ready'} for {shown}"


def time_left(status: Status, *, at_most: bool) -> str:
    """The trial count and the time left in the block or break."""
    left, whole = clock_time(status.phase_seconds_left), clock_time(status.session_seconds_left)
    whole = "at most " * at_most + whole
    if status.phase == "block":
        trial = min(status.trials_done + 1, status.trial_count)
        return f"Trial {trial} of {status.trial_count} · {left} left in the block · {whole} in all"
    if status.paused:
        return f"{whole} left in all"
    training = "Training the detector… · " if status.training else ""
    if status.break_job:
        training = f"{status.break_job}: {status.break_job_fraction:.0%} · "
    return f"{training}Starts in {left} · {whole} left in all"


def details(status: Status, screen: Opened | None, *, heard: bool = False) -> str:
    """Notes on the cues' timing, adaptation, dropped frames and blinks."""
    lines = []
    if screen and heard:
        lines.append("Cues are timed by their tones.")
    elif screen:
        lines.append(
            f"Cues are in step with the display ({screen.refresh_hz:.0f} Hz)."
            if screen.vsync
            else f"On this display a cue can be up to {1000 / screen.refresh_hz:.0f} ms late."
        )
    if status.model and status.model.pair:
        chosen = status.adaptation
        # A pair that has just been chosen is not the model's until the next fit has succeeded.
        in_use = chosen and (chosen.uc_mean, chosen.uc_covariance) == status.model.pair
        origin = _PAIR_ORIGINS[chosen.origin] if chosen and in_use else ""
        lines.append(f"The detector adapts after each trial{origin}. Updates: {status.updates}.")
    if status.model and status.model.earlier:
        lines.append(model_in_words(status.model))
    if dropped := sum(score.dropped_frames for score in status.scores):
        lines.append(f"Dropped frames: {dropped}.")
    if status.blinks and status.blinks.rates:
        rates = ", ".join(
            f"{name} {rate:.0%}" for name, rate in sorted(status.blinks.rates.items())
        )
        lines.append(f"Epochs with a blink: {rates}.")
    return ("\n\n" if len(lines) < 3 else "\n").join(lines)


def verdict(status: Status) -> str:
    """The accuracy so far, and whether it is above chance."""
    lines = []
    if status.overall:
        figure, _, finding = status.overall.verdict.partition(": ")
        start = ", by each trial's start" if status.control else ""
        lines += [f"Live accuracy in finished blocks{start}: {figure}.", f"{finding.capitalize()}."]
    if status.control:
        lines.append(f"So far: {status.control.in_words}.")
    if status.validations:
        figures = ", ".join(
            f"{'control' if each.control else 'calibration'} {each.window_accuracy:.1%}"
            for each in status.validations
        )
        lines.append(f"Held-out accuracy, by window: {figures}.")
    return "\n".join(lines)


def waiting_notes(notes: tuple[str, ...]) -> str:
    """The notes that were typed before the start."""
    return f"To be stored when the session starts: {' · '.join(notes)}" if notes else ""


def signal_trouble(found: Readiness | None) -> str:
    """A warning about the electrodes, or "" if they are fine."""
    if not found or found.ready:
        return ""
    trouble = found.headline.removeprefix("Not ready: ")
    return f"⚠ {trouble[:1].upper()}{trouble[1:]}"


def notices(status: Status) -> str:
    """The two latest warnings, and one if blinks differ between the classes."""
    lines = list(dict.fromkeys(reversed(status.notices)))[:2]
    if status.blinks and status.blinks.differs:
        lines.append(
            "The participant blinks more in one class, which the detector could learn instead of "
            "speech. Ask them to blink only between cues."
        )
    return "\n".join(f"⚠ {line}" for line in lines)


def plan(state: AppState, earlier: EarlierChosen | None) -> str:
    """The name and length of the session that is about to start."""
    if state.engine and state.engine.recording:
        return f"Replay of {len(state.engine.recording.blocks)} blocks"
    builds = bool(earlier and earlier.used)
    protocol = as_run(state.protocol, earlier=builds, feedback_at_once=state.feedback_at_once)
    senses = [SENSES[protocol.display.senses].lower()] * protocol.facts.uses("senses")
    top_up = builds and protocol.blocks.end_when_enough
    length = "a top-up, which ends once the detector works" if top_up else length_in_words(protocol)
    return " · ".join([protocol.name, *senses, length])


def before_start(*, shared: bool) -> str:
    """What the operator will see. `shared` means that there is only one screen."""
    if shared:
        return (
            "The participant's screen will cover this window, starting with the instructions.\n\n"
            "Esc pauses and brings you back."
        )
    return "What the participant sees is shown here, starting with the instructions."
