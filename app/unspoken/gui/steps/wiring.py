"""The second half of Connect: which electrode is on which channel, and in what unit."""

from itertools import compress

from PyQt6.QtWidgets import QComboBox, QWidget

from unspoken.acquisition.montage import Montage, montages, with_montage
from unspoken.acquisition.sources import parse_spec
from unspoken.electrodes import positions
from unspoken.errors import SettingsError
from unspoken.gui.dialogs.inputs import UnitBox
from unspoken.gui.dialogs.montage_editor import MontageEditor
from unspoken.gui.leads import leads_in_words, placed_leads
from unspoken.gui.signals import Signal
from unspoken.gui.state import AppState
from unspoken.gui.views.head_map import ElectrodeMarker, HeadMap
from unspoken.gui.widgets import STRETCH, Label, button, card, column, form, row, scrolled
from unspoken.store.settings import Wiring


class WiringPage(QWidget):
    """Shows the connected amplifier, and asks for its montage and unit."""

    unit_chosen = Signal(str)
    dismissed = Signal()

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self.unit: str | None = None
        self._in_use: Montage | None = None
        self._title, self._facts = Label("", "title"), Label("", "muted")
        self.guesses, self.problem, self._order = Label("", "warning"), Label("", "error"), Label()
        self.montages, self.units = QComboBox(), UnitBox()
        self.montages.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.montages.activated.connect(self._preview)
        self.units.textActivated.connect(lambda: self.unit_chosen.emit(self.units.unit() or ""))
        self._map = HeadMap(280)
        self.edit_button = button("Edit…", self._edit)
        self._form = form(
            ("Montage", row(self.montages, self.edit_button, grow=self.montages)),
            ("Unit", self.units),
        )
        about = column(
            self._title,
            self._facts,
            self.guesses,
            card(column(self._form, self._order, spacing=12), margins=(18, 16)),
            self.problem,
            STRETCH,
            spacing=12,
        )
        another = row(button("Use another amplifier", self.dismissed.emit), STRETCH)
        left = column(scrolled(about), another, spacing=12)
        right = card(column(self._map))
        layout = row(left, right, spacing=20)
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def apply_known(self) -> bool:
        """Apply this source's saved montage. True if there is nothing left to confirm."""
        state, self._in_use = self._state, None
        if not state.engine or not state.plain_device:
            return False
        known = state.settings.wirings.get(state.engine.spec)
        if known and known.sites and not state.engine.recording:
            return self._apply(Montage("As last time", known.sites, known.reference, known.ground))
        clear = all(positions(state.plain_device.eeg.eeg_names)) and not state.engine.source.guesses
        return clear or bool(known) or bool(state.engine.recording)

    def load(self, preferred: Montage | None = None) -> None:
        """Fill the page for the connected amplifier, with `preferred` selected."""
        engine, device = self._state.engine, self._state.plain_device
        if not engine or not device:
            return
        eeg = device.eeg
        others = [name for name in eeg.names if name not in eeg.eeg_names]
        aside = f" Recorded, but never decoded: {', '.join(others[:12])}." if others else ""
        self._title.setText(f"Connected to {device.name}")
        self._facts.setText(f"{len(eeg.eeg_names)} EEG channels at {eeg.sfreq:g} Hz.{aside}")
        self.guesses.say("\n".join(f"Please confirm: {guess}" for guess in engine.source.guesses))
        kind = parse_spec(engine.spec)[0]
        self._form.setRowVisible(self.units, kind.takes_unit)
        self.units.show_unit(self.unit)
        unnamed = not any(positions(eeg.eeg_names))
        fitting = filter(self._fits, (montages()[name] for name in kind.usual_montages))
        usual = next(fitting, None) if unnamed else None
        wanted = preferred or self._in_use or usual
        self.montages.clear()
        self.montages.addItem("All channels, as the amplifier names them", None)
        for montage in dict.fromkeys([*montages().values(), *filter(None, [wanted])]):
            if montage == wanted or self._fits(montage):
                self.montages.addItem(montage.name, montage)
            if montage == wanted:
                self.montages.setCurrentIndex(self.montages.count() - 1)
        self._preview()

    def confirm(self) -> bool:
        """Apply and save the selected montage. False if it does not fit."""
        montage: Montage | None = self.montages.currentData()
        if montage != self._in_use and not self._apply(montage):
            return False
        montage = montage or Montage("", ())
        self._state.remember_wiring(
            Wiring(
                montage.sites, unit=self.unit, reference=montage.reference, ground=montage.ground
            )
        )
        return True

    def _apply(self, montage: Montage | None) -> bool:
        try:
            self._state.apply_montage(montage)
        except SettingsError as error:
            self.problem.say(str(error))
            return False
        self._in_use = montage
        return True

    def _fits(self, montage: Montage) -> bool:
        device = self._state.plain_device
        try:
            return bool(device and with_montage(device, montage))
        except SettingsError:
            return False

    def _preview(self) -> None:
        device, montage = self._state.plain_device, self.montages.currentData()
        if not device:
            return
        self.problem.say("")
        chosen = device.eeg.eeg_names
        try:
            if montage:
                device, chosen = with_montage(device, montage)
        except SettingsError as error:
            self.problem.say(str(error))
        names = device.eeg.eeg_names
        leads = {name: number for number, name in enumerate(names, 1)}
        placed = list(compress(names, positions(names))) or names
        few = len(chosen) <= 16
        markers = (
            ElectrodeMarker(name, "unknown", str(leads[name]) * few)
            if name in chosen
            else ElectrodeMarker(name, "unused")
            for name in placed
        )
        self._map.show_electrodes(markers, placed_leads(device))
        order = ",  ".join(f"{leads[name]}\u00a0→\u00a0{name}" for name in chosen)
        check = f"Check that the leads go to these sites:\n{order}\n\n" if len(chosen) <= 32 else ""
        self._order.setText(check + leads_in_words(device))

    def _edit(self) -> None:
        if device := self._state.plain_device:
            editor = MontageEditor(self, device, self.montages.currentData())
            editor.saved.connect(self.load)
            editor.open()
