"""All that is known about one participant while they wear the headset."""

import math
import threading
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from unspoken.store.events import BlinkModelChosen, ChannelsChosen

if TYPE_CHECKING:
    from unspoken.analysis.switch.calibration import SwitchCalibration
    from unspoken.analysis.talk.sitting import Sitting
    from unspoken.engine.checks.routines import BlinkCalibration
    from unspoken.engine.engine import Setup
    from unspoken.engine.session.run import Run
    from unspoken.engine.signal.feed import Feed
    from unspoken.engine.signal.monitor import Monitor
    from unspoken.gui.bedside.preparation import Preparation
    from unspoken.monitoring.blinks import BlinkModel
    from unspoken.monitoring.readiness import Readiness


class Fitting:
    """One participant, with the headset as it sits now. It is replaced whole, and never reset.

    Work that outlasts it, such as a blink model's refit, holds this object and so cannot reach the
    next. `chosen` are the montage's channels, and `bad` those marked bad. `monitor` holds the blink
    model and its counts, and is None without an amplifier. `run` is the current or latest session,
    `preparation` the detector that was fitted on it for questions, and `switch` its switch.
    `recorded` says whether any session has been made, with cues or without, and `questions_tried`
    and `switch_tried` whether those pages have been opened since the latest.
    `requested` is what a command line has set up for the next,
    and `notes` what the operator has noted for it. `overridden` says that they have chosen to go on
    with a poor signal. `measured_at` is the end of the gap that measuring `impedances` left.
    """

    def __init__(
        self,
        participant: str,
        monitor: "Monitor | None" = None,
        chosen: tuple[str, ...] = (),
        feed: "Feed | None" = None,
    ) -> None:
        self.participant, self.monitor, self.chosen = participant, monitor, chosen
        self._feed = feed
        self.notes: tuple[str, ...] = ()
        self.measured_at = -math.inf
        self.bad: frozenset[str] = frozenset()
        self.impedances: dict[str, float] = {}
        self.run: Run | None = None
        self.preparation: Preparation | None = None
        self.switch: SwitchCalibration | None = None
        self.requested: Setup | None = None
        self.failure: str | None = None
        self.recorded = self.questions_tried = self.switch_tried = self.overridden = False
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

    @property
    def lost_share(self) -> float:
        """The share of the latest samples that never arrived."""
        from unspoken.engine.checks.signal_check import recent_loss

        return recent_loss(self._feed, after=self.measured_at) if self._feed else 0.0

    def readiness(self) -> "Readiness | None":
        """Whether the chosen channels are fit to record; None before the first check.

        It is never ready beside an alarm, although the electrodes' check lags behind that.
        """
        from unspoken.monitoring.readiness import NO_SIGNAL, Readiness, readiness

        if self._feed and self._feed.link_lost:
            return NO_SIGNAL
        quality = self.monitor.quality if self.monitor else None
        if not quality:
            return None
        used = tuple(each for each in quality.channels if each.name in self.chosen)
        found = readiness(
            replace(quality, channels=used),
            ignored=self.bad,
            impedances_kohm=self.impedances,
            lost_share=self.lost_share,
        )
        if found.ready and self._alarmed():
            return Readiness(False, "Not ready: see the alarm above", ())
        return found

    def _alarmed(self) -> bool:
        """Whether an alarm is up. One for invalid values counts only on a decoded channel."""
        import numpy as np

        from unspoken.monitoring.quality import WINDOW_SECONDS

        alarm = self._feed.alarm if self._feed else None
        if alarm and alarm.cause == "invalid-samples" and self.monitor:
            return not np.isfinite(self.monitor.recent(WINDOW_SECONDS, self.decoded)[1]).all()
        return bool(alarm)

    def adopt_run(self, run: "Run") -> None:
        """Make `run` the latest session, in place of the last one and its detector."""
        self.run = run
        self.preparation = self.switch = self.failure = self.requested = None
        self.recorded = True
        self.questions_tried = self.switch_tried = self.overridden = False
        self.notes = ()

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
