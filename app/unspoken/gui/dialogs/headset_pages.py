"""The pages of the headset check: what each says, and what its button starts."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QFileDialog, QWidget

from unspoken.arrays import Floats
from unspoken.clock import host_time
from unspoken.engine.checks.headset import comparisons, leads, link, setup
from unspoken.engine.checks.headset.results import Probe, Result
from unspoken.engine.checks.photodiode import DisplayDelay
from unspoken.engine.checks.routines import PhotodiodeCheck
from unspoken.engine.signal.feed import Feed
from unspoken.errors import SourceError
from unspoken.gui.dialogs.routine_dialog import RoutineDialog
from unspoken.gui.steps.step import Step
from unspoken.gui.widgets import number
from unspoken.store.streams import Device

if TYPE_CHECKING:
    from unspoken.engine.engine import Engine
    from unspoken.gui.dialogs.headset_check import HeadsetCheckDialog

_SWITCH_ON = "Now switch the headset on again."


@dataclass(frozen=True)
class Page:
    """One step. `key` names it in the saved file, and `field` is a labelled input."""

    key: str
    title: str
    about: str
    start: Callable[[], object]
    start_text: str = "Start"
    needs_signal: bool = True
    field: tuple[str, QWidget] | None = None


class HeadsetPages:
    """The steps of the checklist for the headset at `target`, and what they share.

    `device` is None until the headset has been reached.
    """

    def __init__(self, host: "HeadsetCheckDialog", step: Step, target: str) -> None:
        self._host, self._step, self._state, self._target = host, step, step.state, target
        self.device: Device | None = None
        self.desktop_kilohms = number(0, 500, 0, lowest_means="Not tried")
        self.photodiode_lead = number(1, 32, 1)
        self._kept: list[tuple[float, Floats]] = []
        self._lags: list[tuple[float, DisplayDelay]] = []
        self.pages = (
            Page(
                "computer",
                "This computer",
                "These steps show whether Unspoken works with your headset. They take about half "
                "an hour, and you may skip any. No EEG is stored.\n\nPair the headset and switch "
                "it on. A colleague should wear it, never a patient.",
                self._check_computer,
                needs_signal=False,
            ),
            Page(
                "connection",
                "Connecting",
                "Close any other program that uses the headset. Unspoken connects by the "
                "headset's name and by its port, where it has both.",
                self._connect,
                "Connect",
                needs_signal=False,
            ),
            Page(
                "desk",
                "Ten minutes at the desk",
                "Have the wearer sit within two metres of this computer. Unspoken counts gaps in "
                "the signal, and checks that the current of the impedance test is off.",
                self._sit,
            ),
            Page(
                "leads",
                "The leads",
                "Each lead has a number. When it is asked for, tap its electrode firmly with a "
                "finger, until the next is asked for. Unspoken sees which channel moves.",
                lambda: host.follow(leads.Taps(self._feed)),
            ),
            Page(
                "button",
                "Button and battery",
                "A short press of the headset's button should arrive as a marker. Do not hold "
                "it, which may switch the headset off.",
                lambda: host.follow(leads.ButtonPress(self._feed)),
            ),
            Page(
                "impedance",
                "Impedances",
                "Lift the electrode on the last lead off the skin, and leave the others on. Put "
                "it back afterwards.\n\nIf you measured this fitting with Mentalab's Explore "
                "Desktop beforehand, enter what it showed for lead 1. Unspoken should show twice "
                "as much.",
                self._measure_impedances,
                "Measure",
                field=("Explore Desktop, in kΩ", self.desktop_kilohms),
            ),
            Page(
                "power",
                "Off and on",
                "You will switch the headset off, and on again. The alarm should come within two "
                "seconds, and the signal should return by itself.",
                lambda: self._drop("Switch the headset off.", _SWITCH_ON),
            ),
            Page(
                "range",
                "Out of range",
                "The wearer walks away until the signal stops, and comes back within three "
                "minutes. It may take a few rooms. The signal should return by itself.",
                lambda: self._drop("Have the wearer walk away.", "Now call the wearer back."),
            ),
            Page(
                "cut",
                "Off while measuring",
                "Have a finger on the headset's button. Press Start, and switch the headset off "
                "at once: you have about four seconds. Afterwards the signal should return "
                "without the current of the impedance test.",
                self._cut_power,
            ),
            Page(
                "photodiode",
                "Photodiode",
                "Skip this if you have no photodiode. Take the headset off the wearer. Tape the "
                "photodiode over the bottom left corner of the participant's screen, and wire "
                "it to "
                "one lead. Its lag is measured now, and again after an hour.\n\nThe corner flashes "
                "20 times: keep anyone who is sensitive to flashing light away.",
                self._flash,
                field=("The photodiode's lead", self.photodiode_lead),
            ),
            Page(
                "memory",
                "The headset's memory",
                "Take the headset off the wearer first: it must never be worn with a cable in. "
                "Plug it into this computer, and choose the .BIN file from the ten minutes at the "
                "desk. It should hold the samples that came over Bluetooth.",
                self._compare_file,
                "Choose the file…",
                needs_signal=False,
            ),
        )

    @property
    def _feed(self) -> Feed:
        if not self._state.engine:
            raise SourceError("The headset is not connected. Go back to Connecting.")
        return self._state.engine.feed

    def check_signal(self) -> None:
        """Raise SourceError unless a signal is arriving."""
        if self._feed.link_lost:
            raise SourceError("No signal is arriving. Switch the headset on, and wait for it.")

    def _check_computer(self) -> None:
        data_dir = self._state.data_dir
        self._host.work("Checking…", lambda: setup.check_computer(data_dir, self._target))

    def _connect(self) -> None:
        def connect() -> tuple[Result, "Engine | None"]:
            self._state.disconnect()
            *others, target = setup.routes(self._target)
            attempts = [(other, setup.try_route(other)) for other in others]
            began, engine, refusal = host_time(), None, None
            try:
                engine = self._state.connect(f"explore:{target}", None)
            except SourceError as error:
                refusal = str(error)
            device, seconds = engine.feed.device if engine else None, host_time() - began
            return setup.connection_result([*attempts, (target, refusal)], device, seconds), engine

        def adopt(found: tuple[Result, "Engine | None"]) -> Result:
            result, engine = found
            if engine:
                self._state.adopt(engine)
                self.device = engine.feed.device
                self.photodiode_lead.setMaximum(len(self.device.eeg.channels))
            return result

        self._host.work("Connecting… This can take a minute.", connect, adopt)

    def _sit(self) -> None:
        run = link.DeskRun(self._feed)
        self._kept = run.tally.kept
        self._host.follow(run)

    def _measure_impedances(self) -> None:
        desktop = self.desktop_kilohms.value() or None
        self._host.work(
            "Measuring…", lambda: leads.impedance_result(self._state.measure_impedances(), desktop)
        )

    def _drop(self, to_break: str, to_mend: str) -> None:
        self._host.follow(link.Dropout(self._feed, to_break, to_mend))

    def _cut_power(self) -> None:
        def measure() -> Result | Probe:
            try:
                self._state.measure_impedances()
            except SourceError:
                return link.Dropout(self._feed, None, _SWITCH_ON)
            return Result(
                "incomplete", "The measurement ended first. Press Repeat, and be quicker."
            )

        self._host.work("Switch the headset off now.", measure)

    def _flash(self) -> None:
        state, feed = self._state, self._feed
        channel = feed.device.eeg.names[self.photodiode_lead.value() - 1]
        state.configure_screen()
        routine = PhotodiodeCheck(feed, state.screen, state.protocol)

        def judge() -> Result:
            self._lags.append((host_time(), routine.result(channel)))
            return comparisons.lag_result(self._lags)

        self._step.open_subject_screen()
        RoutineDialog(
            self._host, "Photodiode", routine, state.screen, lambda: self._host.work("", judge)
        ).open()

    def _compare_file(self) -> None:
        if not self._kept:
            raise SourceError("There is nothing to compare with. Do the ten minutes at the desk.")
        name, _ = QFileDialog.getOpenFileName(
            self._host, "Choose the headset's file", "", "Explore files (*.BIN *.bin)"
        )
        if name:
            self._host.work("Reading…", lambda: comparisons.memory_result(Path(name), self._kept))
