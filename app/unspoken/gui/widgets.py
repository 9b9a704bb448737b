"""Small building blocks. Every label and message made here shows its text as typed."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence

from PyQt6.QtCore import QObject, QSize, Qt, QTimer
from PyQt6.QtGui import QKeyEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QListWidget,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QTreeWidget,
    QVBoxLayout,
    QWidget,
)

STRETCH = None
Part = QWidget | QLayout | None
_FIELD_PIXELS, _LAYOUT_MILLISECONDS = 28, 50
# What a message can hold on a small laptop.
_MESSAGE_LINES, _MESSAGE_COLUMNS = 24, 55


class Label(QLabel):
    """A plain-text label. `role` names its style in `theme`."""

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setText(text)
        self.setProperty("role", role)

    def say(self, text: str, role: str | None = None) -> None:
        """Set the text, and the role if given. Without text, the label is hidden."""
        self.setText(text)
        self.setVisible(bool(text) and self.parent() is not None)
        if role is not None:
            give_role(self, role)


class Line(Label):
    """A one-line label that elides its middle instead of widening the window.

    Its tooltip then has the whole text.
    """

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, role, wrap=False)

    def minimumSizeHint(self) -> QSize:
        return super().minimumSizeHint().boundedTo(QSize(100, 100))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideMiddle, area.width() + 1
        )
        self.setToolTip("" if text == self.text() else f"<p>{html.escape(self.text())}</p>")
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


class Popup(QDialog):
    """A window over the operator's, which is gone once it is closed."""

    def __init__(self, parent: QWidget | None, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def stack(self, *parts: Part, grow: Part = None) -> None:
        """Lay out `parts` from top to bottom."""
        layout = column(*parts, grow=grow, spacing=12)
        layout.setContentsMargins(18, 16, 18, 14)
        self.setLayout(layout)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        # Qt would press the default button even while Cancel has the focus.
        entered = event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if entered and isinstance(focus := self.focusWidget(), QPushButton):
            focus.click()
        else:
            super().keyPressEvent(event)


class Fold(QWidget):
    """A titled section that is collapsed until it is clicked."""

    def __init__(self, title: str, layout: QLayout) -> None:
        super().__init__()
        self._title, self._inside = title, boxed(layout)
        self._handle = button("", self._toggle, "fold")
        self.setLayout(column(self._handle, self._inside))
        self.unfold(False)

    def unfold(self, wanted: bool = True) -> None:
        """Expand or collapse the section."""
        self._inside.setVisible(wanted)
        self._handle.setText(f"{'▾' if wanted else '▸'} {self._title}")

    def _toggle(self) -> None:
        self.unfold(self._inside.isHidden())
        # Its new size is known only once the layouts have caught up.
        QTimer.singleShot(_LAYOUT_MILLISECONDS, self._scroll_into_view)

    def _scroll_into_view(self) -> None:
        area = self.parentWidget()
        while area and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if isinstance(area, QScrollArea):
            area.ensureWidgetVisible(self._inside if self._inside.isVisible() else self, 0, 0)


def title_row(title: Label, facts: Label) -> QBoxLayout:
    """A step's title, with `facts` at the right. They wrap before the title loses a word."""
    facts.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return row(title, facts, grow=facts)


def give_role(widget: QWidget, role: str) -> None:
    """Change the style that `theme` gives the widget."""
    if role != widget.property("role"):
        widget.setProperty("role", role)
        if style := widget.style():
            style.polish(widget)


def every(owner: QObject, milliseconds: int, action: Callable[[], object]) -> QTimer:
    """Call `action` repeatedly, for as long as `owner` exists."""
    timer = QTimer(owner)
    timer.timeout.connect(lambda: action())
    timer.start(milliseconds)
    return timer


def choices(named: Mapping[str, object]) -> QComboBox:
    """A drop-down list of names. Its `currentData` is the chosen name's value."""
    box = QComboBox()
    for name, value in named.items():
        box.addItem(name, value)
    return box


def number(lowest: int, highest: int, value: int, *, lowest_means: str = "") -> QSpinBox:
    """A spin box for an integer. It shows `lowest_means`, if given, for its lowest value."""
    box = QSpinBox()
    box.setRange(lowest, max(highest, lowest))
    box.setValue(value)
    box.setSpecialValueText(lowest_means)
    return box


def progress_bar() -> QProgressBar:
    """A progress bar without text."""
    bar = QProgressBar()
    bar.setTextVisible(False)
    return bar


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    """A button that calls `action`."""
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def row(*parts: Part, grow: Part = None, spacing: int = 8) -> QBoxLayout:
    """Lay out `parts` from left to right. `grow`, and any `STRETCH`, take the spare room."""
    return _filled(QHBoxLayout(), parts, grow, spacing)


def column(*parts: Part, grow: Part = None, spacing: int = 8) -> QBoxLayout:
    """Like `row`, from top to bottom."""
    return _filled(QVBoxLayout(), parts, grow, spacing)


def _filled(layout: QBoxLayout, parts: Iterable[Part], grow: Part, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grow))
        else:
            layout.addWidget(part, int(part is grow))
    return layout


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    """Lay out (label, field) pairs in two columns."""
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(14)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, field in rows:
        label = Label(name, wrap=False)
        if name and not isinstance(field, QLabel | QCheckBox):
            # Keeps the label level with the field's text.
            label.setMinimumHeight(_FIELD_PIXELS)
        layout.addRow(label, field)
        if isinstance(field, QWidget) and name:
            field.setAccessibleName(name)
    return layout


def card(layout: QLayout, *, role: str = "card", margins: tuple[int, int] = (14, 12)) -> QFrame:
    """Put `layout` on a panel."""
    frame = QFrame()
    frame.setProperty("role", role)
    layout.setContentsMargins(*margins, *margins)
    frame.setLayout(layout)
    return frame


def boxed(layout: QLayout) -> QWidget:
    """Wrap `layout` in a plain widget."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolled(layout: QLayout) -> QScrollArea:
    """Put `layout` in an area that scrolls vertically."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(boxed(layout))
    # Tab stops here only while there is something to scroll to.
    stop, no_stop = Qt.FocusPolicy.StrongFocus, Qt.FocusPolicy.NoFocus
    area.setFocusPolicy(no_stop)
    if bar := area.verticalScrollBar():
        bar.rangeChanged.connect(lambda _, most: area.setFocusPolicy(stop if most else no_stop))
    return area


def fit_to_content(area: QScrollArea, most: int) -> None:
    """Make a `scrolled` area as high as what it holds, up to `most` pixels."""
    if inside := area.widget():
        needed = inside.heightForWidth(inside.width()) + 2 * area.frameWidth()
        area.setFixedHeight(min(max(needed, 0), most))


def table(headings: Sequence[str], name: str) -> QTreeWidget:
    """An empty table. `name` is what a screen reader calls it."""
    made = QTreeWidget()
    made.setHeaderLabels(headings)
    made.setRootIsDecorated(False)
    made.setAccessibleName(name)
    if header := made.header():
        header.setSectionResizeMode(header.ResizeMode.ResizeToContents)
        # The last column stretches, but never shrinks below the width that it had before that.
        header.setStretchLastSection(False)
        header.resizeSection(len(headings) - 1, 40)
        header.setStretchLastSection(True)
    return made


def contents_list(name: str) -> QListWidget:
    """An empty list of headings, which wrap. `name` is what a screen reader calls it."""
    made = QListWidget()
    made.setAccessibleName(name)
    made.setWordWrap(True)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    # Qt measures a row without its side padding, and then cuts a heading that nearly fits.
    made.setStyleSheet("QListWidget { padding: 4px; } QListWidget::item { padding: 5px 0; }")
    return made


def tell(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    """Show a message without blocking, so that the traces and the session go on."""
    box = _message(parent, title, text)
    box.addButton(QMessageBox.StandardButton.Ok)
    box.open()
    return box


def confirm(parent: QWidget, title: str, text: str, yes: str, action: Callable[[], object]) -> None:
    """Ask a question without blocking, and call `action` if the button `yes` is pressed."""
    ask(parent, title, text, {yes: action})


def ask(
    parent: QWidget, title: str, text: str, answers: Mapping[str, Callable[[], object]]
) -> None:
    """Like `confirm`, with a button for each of `answers`. Enter and Esc choose none of them."""
    box = _message(parent, title, text)
    role = QMessageBox.ButtonRole.AcceptRole
    actions: dict[object, Callable[[], object]] = {
        box.addButton(name, role): action for name, action in answers.items()
    }
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.finished.connect(lambda: actions.get(box.clickedButton(), lambda: None)())
    box.open()


def _message(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    """Make a message box.

    What would push the buttons off the screen goes behind Show Details.
    """
    room, kept = _MESSAGE_LINES, []
    for line in text.split("\n"):
        if room > 0:
            kept.append(line[: room * _MESSAGE_COLUMNS])
        room -= 1 + len(line) // _MESSAGE_COLUMNS
    shown = "\n".join(kept)
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, text, parent=parent)
    if shown != text:
        box.setText(f"{shown.rstrip()} …")
        box.setDetailedText(text)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def clock_time(seconds: float) -> str:
    """Format seconds as m:ss."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"
