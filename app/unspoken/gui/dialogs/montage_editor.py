"""Making a montage by clicking on a head, or by typing its sites."""

import re
from itertools import compress

from PyQt6.QtWidgets import QLineEdit, QWidget

from unspoken.acquisition.montage import (
    BUILT_IN,
    Montage,
    has_one_common_lead,
    save_montage,
    with_montage,
)
from unspoken.electrodes import CAP64, position, positions, standard_name
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.signals import Signal
from unspoken.gui.views.head_map import ElectrodeMarker, HeadMap
from unspoken.gui.widgets import STRETCH, Label, button, column, form, row
from unspoken.store.streams import Device


class MontageEditor(Dialog):
    """Edits a montage, saves it, and emits it as `saved`."""

    saved = Signal(object)

    def __init__(self, parent: QWidget | None, device: Device, start: Montage | None) -> None:
        super().__init__(parent, "Montage")
        self._device = device
        named = list(compress(device.eeg.eeg_names, positions(device.eeg.eeg_names)))
        self._offered = named or [*CAP64, "Fpz"]
        start = start or Montage("", ())
        self.name = QLineEdit("" if start in BUILT_IN else start.name)
        self.sites = QLineEdit(", ".join(start.sites))
        one_lead = has_one_common_lead(device)
        self.reference = QLineEdit(None if one_lead else start.reference)
        self.ground = QLineEdit(start.ground or (start.reference if one_lead else None))
        for field in (self.reference, self.ground):
            field.setPlaceholderText("Not stated")
        self.map = HeadMap(480, clickable=True)
        self.map.clicked.connect(self._toggle)
        self.sites.textChanged.connect(self._draw)
        self._count = Label("", "muted")
        hint = (
            "Click the electrodes to decode. The others are still recorded."
            if named
            else "Click the sites in the order of the amplifier's leads: first channel 1, then 2."
        )
        fields = form(
            ("Name", self.name),
            ("Sites", self.sites),
            ("", row(self._count, button("Clear", self.sites.clear), grow=self._count)),
            ("Reference", self.reference),
            ("Ground and reference" if one_lead else "Ground", self.ground),
        )
        fields.setRowVisible(self.reference, not one_lead)
        self.sites.setMinimumWidth(330)
        self.build(
            row(self.map, column(Label(hint), fields, STRETCH), spacing=18), "Save", self._save
        )
        self._draw()

    def _chosen(self) -> list[str]:
        return [standard_name(site) for site in re.split(r"[,;\s]+", self.sites.text()) if site]

    def _toggle(self, site: str) -> None:
        chosen = self._chosen()
        kept = [each for each in chosen if each != site] if site in chosen else [*chosen, site]
        self.sites.setText(", ".join(kept))

    def _draw(self) -> None:
        chosen = self._chosen()
        self._count.setText(f"{len(chosen)} of {len(self._device.eeg.eeg_names)} channels")
        self.map.show_electrodes(
            ElectrodeMarker(site, "unknown", str(chosen.index(site) + 1))
            if site in chosen
            else ElectrodeMarker(site, "unused")
            for site in dict.fromkeys([*self._offered, *filter(position, chosen)])
        )

    def _save(self) -> None:
        reference, ground = (
            field.text().strip() or None for field in (self.reference, self.ground)
        )
        montage = Montage(self.name.text().strip(), tuple(self._chosen()), reference, ground)
        with_montage(self._device, montage)
        save_montage(montage)
        self.saved.emit(montage)
        self.accept()
