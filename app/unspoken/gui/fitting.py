"""All that is known about one participant while they wear the headset."""

import threading
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from unspoken.store.events import BlinkModelChosen, ChannelsChosen

if TYPE_CHECKING:
    from unspoken.analysis.talk.sitting import Sitting
    from unspoken.engine.checks.routines import BlinkCalibration
    from unspoken.engine.engine import Setup
    from unspoken.engine.session.run import Run
    from unspoken.engine.signal.monitor import Monitor
    from unspoken.gui.bedside.preparation import Preparation
    from unspoken.monitoring.blinks import BlinkModel
    from unspoken.monitoring.readiness import Readiness


class Fitting:
    """One participant, with the headset as it sits now. It is replaced whole, and never reset.

    Work that outlasts it, such as a blink model's refit, holds this object and so cannot reach the
    next. `chosen` are the montage's channels, and `bad` those marked bad. `monitor` holds the blink
    model and its counts, and is None without an amplifier. `run` is the current or latest session,
    and `preparation` the detector that was fitted on it for questions. `recorded` says whether any
    session has been made, with cues or without, and `questions_tried` whether the bedside page has
    been opened since the latest. `requested` is what a command line has set up for the next.
    """

    def __init__(
        self, participant: str, monitor: "Monitor | None" = None, chosen: tuple[str, ...] = ()
    ) -> None:
        self.participant, self.monitor, self.chosen = participant, monitor, chosen
        self.bad: frozenset[str] = frozenset()
        self.impedances: dict[str, float] = {}
        self.run: Run | None = None
        self.preparation: Preparation | None = None
        self.requested: Setup | None = None
        self.failure: str | None = None
        self.recorded = self.questions_tried = False
        self._calibration: BlinkCalibration | None = None
        self._refitting = threading.Lock()

    @cached_property
    def sitting(self) -> "Sitting":
        """The questions that have been asked, over all of this fitting's sessions."""
        from unspoken.analysis.talk.sitting import Sitting

        return Sitting()

    @property
    def decoded(self) -> tuple[str, ...]:
        """The chosen channels that are not marked bad."""
        return tuple(name for name in self.chosen if name not in self.bad)

    def readiness(self) -> "Readiness | None":
        """Whether the chosen channels are fit to record; None before the first check."""
        from unspoken.monitoring.readiness import readiness

        quality = self.monitor.quality if self.monitor else None
        if not quality:
            return None
        used = tuple(each for each in quality.channels if each.name in self.chosen)
        return readiness(
            replace(quality, channels=used), ignored=self.bad, impedances_kohm=self.impedances
        )

    def adopt_run(self, run: "Run") -> None:
        """Make `run` the latest session, in place of the last one and its detector."""
        self.run = run
        self.preparation = self.failure = self.requested = None
        self.recorded, self.questions_tried = True, False

    def mark_bad(self, name: str, *, bad: bool) -> None:
        """Mark a channel as bad or good, log that, and fit the blink model again."""
        self.bad = self.bad | {name} if bad else self.bad - {name}
        if self.run and not self.run.ended:
            self.run.log(ChannelsChosen(0.0, self.decoded, tuple(sorted(self.bad))))
        if self._calibration and self.decoded:
            # A dead electrode would blind the model that was fitted with it.
            threading.Thread(target=self.fit_blinks, args=(self._calibration,), daemon=True).start()

    def fit_blinks(self, calibration: "BlinkCalibration") -> None:
        """Fit a blink model on the decoded channels, and use it.

        Blocks, so call it off the window's thread.
        """
        with self._refitting:
            self.use_blink_model(calibration.result(self.decoded))
            self._calibration = calibration

    def use_blink_model(self, model: "BlinkModel") -> None:
        """Give `model` to the monitor, and to a running session."""
        if self.monitor:
            self.monitor.blink_model = model
        if self.run and not self.run.ended and model.component is not None:
            self.run.log(BlinkModelChosen(0.0, model.to_json(), "operator"))

    def close(self) -> None:
        """Stop the monitor."""
        if self.monitor:
            self.monitor.close()
