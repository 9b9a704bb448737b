"""An input for each key of a protocol. Their ranges come from the protocol's own rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from PyQt6.QtGui import QColor, QIcon, QPixmap
from PyQt6.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QComboBox,
    QDoubleSpinBox,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from unspoken.decoding.lda.grid import COEFFICIENTS
from unspoken.gui.widgets import boxed, button, row
from unspoken.protocols.model import Protocol

Changed = Callable[[], object]


@dataclass(frozen=True)
class Field:
    """An input widget, with functions that get and set its value."""

    widget: QWidget
    get: Callable[[], Any]
    set: Callable[[Any], object]


class _Decimal(QDoubleSpinBox):
    def textFromValue(self, v: float) -> str:
        """Drop trailing zeros: 30.000 reads as thirty thousand in much of Europe."""
        return super().textFromValue(v).rstrip("0").rstrip(self.locale().decimalPoint())


def field_for(key: str, value: object, names: Mapping[str, str] | None, changed: Changed) -> Field:
    """Make the input for one key of a protocol, showing `value`.

    `key` is such as "timing.rest_seconds". `names` is for a key with a few set values.
    """
    if names is not None:
        field = _choice({**names, str(value): names.get(str(value), str(value))}, changed)
    elif key.startswith("decoder.uc_") and isinstance(value, float):
        field = _coefficient(value, changed)
    elif isinstance(value, bool):
        box = QCheckBox()
        box.toggled.connect(lambda: changed())
        field = Field(box, box.isChecked, box.setChecked)
    elif isinstance(value, int | float):
        field = _number(key, whole=isinstance(value, int), changed=changed)
    else:
        edit = QLineEdit()
        edit.textChanged.connect(lambda: changed())
        field = _colour(edit) if key.endswith("_colour") else Field(edit, edit.text, edit.setText)
    field.set(value)
    return field


def _choice(names: Mapping[str, str], changed: Changed) -> Field:
    box = QComboBox()
    for value, name in names.items():
        box.addItem(name, value)
    box.currentIndexChanged.connect(lambda: changed())
    return Field(box, box.currentData, lambda value: box.setCurrentIndex(box.findData(value)))


def _coefficient(own: float, changed: Changed) -> Field:
    """A list of update coefficients to choose from.

    The grid spans four orders of magnitude, which no spin box shows well.
    """
    values = sorted({0.0, own, *map(float, COEFFICIENTS)})
    choice = _choice({repr(value): f"{value:.3g}" for value in values}, changed)
    return Field(choice.widget, lambda: float(choice.get()), lambda value: choice.set(repr(value)))


def _number(key: str, *, whole: bool, changed: Changed) -> Field:
    table, name = key.split(".")
    model: Any = Protocol.model_fields[table].annotation
    limits = {
        bound: getattr(rule, bound)
        for rule in model.model_fields[name].metadata
        for bound in ("ge", "gt", "le")
        if hasattr(rule, bound)
    }
    box: Any = QSpinBox() if whole else _Decimal()
    if not whole:
        box.setDecimals(3)
        box.setSingleStep(0.1)
    box.setRange(limits.get("ge", limits.get("gt", 0) + 0.001), limits["le"])
    units = {"_seconds": " s", "_pixels": " px", "_per_second": " px/s"}
    box.setSuffix(next((unit for end, unit in units.items() if name.endswith(end)), ""))
    box.valueChanged.connect(lambda: changed())
    return Field(box, box.value, box.setValue)


def _colour(edit: QLineEdit) -> Field:
    def pick() -> None:
        chosen = QColorDialog.getColor(QColor(edit.text()), edit)
        if chosen.isValid():
            edit.setText(chosen.name())

    def show(text: str) -> None:
        swatch = QPixmap(16, 16)
        swatch.fill(QColor(text))
        picker.setIcon(QIcon(swatch))

    picker = button("Pick…", pick)
    edit.textChanged.connect(show)
    return Field(boxed(row(edit, picker, grow=edit)), edit.text, edit.setText)
