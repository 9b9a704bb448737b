"""Drawing a scene. The real screen, the operator's mirror and the editor's preview all use this."""

import math
from dataclasses import dataclass

from PyQt6.QtCore import QPointF, QRect, QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QPainter, QPainterPath

from unspoken.engine.display.pages import legend_words
from unspoken.engine.display.screen import Scene
from unspoken.gui.subject import shapes
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase, word_in
from unspoken.store.events import REST, Signal, Verdict

PATCH_PIXELS = 80
# These kinds of scene may reach beyond `paradigm_area`.
WHOLE_SCREEN_KINDS = frozenset({"text", "answer", "assignment", "bar"})
_PATCH_SECONDS = 0.2
_SLIDER_SCALE = 0.7
_SHRINKING_STEPS = 10
# Pages are laid out for this text size. They grow with a larger one, and shrink only so far.
_USUAL_TEXT_PIXELS, _SMALLEST_TEXT_SCALE = 48, 0.6
_HALVINGS = 7
_WHITE, _SOFT, _DIM = "#ffffff", "#c4c4c4", "#8a8a8a"
_CENTRED = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
_CENTRED_BREAKING_WORDS = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWrapAnywhere


@dataclass(frozen=True)
class Look:
    """The settings that scenes are drawn with.

    `speed` is that of the session's clock; `badge` names a simulated or replayed signal.
    """

    protocol: Protocol
    speed: float = 1.0
    badge: str = ""


@dataclass(frozen=True)
class _Paragraph:
    """A paragraph of a text page.

    Its size, and the gap below it, are in hundredths of the screen's height.
    """

    text: str
    size: float
    colour: str
    gap: float
    bold: bool = False


def paint_scene(painter: QPainter, size: QSizeF, look: Look, scene: Scene, now: float) -> None:
    """Draw `scene` as it looks at the host time `now`."""
    painter.fillRect(QRectF(0, 0, size.width(), size.height()), Qt.GlobalColor.black)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    draw = _ScenePainter(painter, size, look)
    display = look.protocol.display
    match scene.kind:
        case "cross" | "flash":
            draw.cross(display.cross_colour)
        case "go":
            draw.cross(display.go_colour)
        case "signal" if scene.signal:
            draw.signal(scene.signal, 3 * display.cross_pixels)
        case "assignment":
            draw.assignment(scene.lines, scene.signals)
        case "instruction":
            draw.cue(scene.word or REST, widest=0.9 * size.width())
        case "command":
            draw.command(scene.word or REST)
        case "caption":
            draw.caption(scene.title, is_cue=scene.word is not None)
        case "battery":
            draw.battery(scene.level)
        case "bar":
            draw.switch(scene)
        case "marks":
            draw.marks(scene.marks)
        case "answer":
            draw.answer(scene)
        case "text":
            draw.page(scene, now)
        case "sliders":
            draw.sliders(scene, now)
    if patch_is_lit(look, scene, now):
        painter.fillRect(patch_area(size), Qt.GlobalColor.white)
    draw.footnote(look.badge, Qt.AlignmentFlag.AlignRight)


def patch_is_lit(look: Look, scene: Scene, now: float) -> bool:
    """Whether the photodiode's patch is white."""
    at_overlap = any(0 <= now - each.at < _PATCH_SECONDS for each in scene.sliders)
    cueing = scene.kind in ("go", "signal", "command", "battery", "bar") or at_overlap
    return scene.kind == "flash" or (look.protocol.display.photodiode_patch and cueing)


def patch_area(size: QSizeF) -> QRect:
    """The photodiode's patch, in the bottom left corner."""
    return QRect(0, round(size.height()) - PATCH_PIXELS, PATCH_PIXELS, PATCH_PIXELS)


def paradigm_area(size: QSizeF, look: Look) -> QRect:
    """The horizontal band in which every scene but the `WHOLE_SCREEN_KINDS` is drawn."""
    display = look.protocol.display
    reach = round(2.2 * display.cross_pixels + 2 * display.text_pixels)
    return QRect(0, round(size.height() / 2) - reach, math.ceil(size.width()), 2 * reach)


class _ScenePainter:
    """Draws the parts of scenes. `x` and `y` are pixels from the screen's centre."""

    def __init__(self, painter: QPainter, size: QSizeF, look: Look) -> None:
        self._painter, self._look, self._protocol = painter, look, look.protocol
        self._display = look.protocol.display
        self._width, self._height = size.width(), size.height()
        self._unit = min(self._height, self._width * 0.6) / 100
        self._text_scale = max(self._display.text_pixels / _USUAL_TEXT_PIXELS, _SMALLEST_TEXT_SCALE)

    def cross(self, colour: str, x: float = 0, y: float = 0, scale: float = 1) -> None:
        size = self._display.cross_pixels * scale
        self._fill(shapes.cross(size, size / 8), colour, x, y)

    def cue(
        self, text: str, x: float = 0, y: float = 0, scale: float = 1, *, widest: float
    ) -> None:
        """Draw a cross with the word's arrow behind it, or its text above it."""
        display, word = self._display, self._protocol.word(text)
        size = display.cross_pixels * scale
        if word and word.arrow:
            self._fill(shapes.arrow(word.arrow, size), display.arrow_colour, x, y)
        elif text != REST:
            letters = shapes.lettering(text, display.text_pixels * scale, widest)
            above = display.cross_pixels * max(scale, _SLIDER_SCALE) * 0.8 + display.text_pixels / 2
            self._fill(letters, display.cross_colour, x, y - above)
        self.cross(display.cross_colour, x, y, scale)

    def signal(self, signal: Signal, pixels: float) -> None:
        """Draw a triangle that points up for high and down for low."""
        device = self._painter.device()
        ratio = device.devicePixelRatioF() if device else 1.0
        image = shapes.triangle(round(pixels * ratio), self._display.go_colour, up=signal == "high")
        # On whole device pixels the image is copied as it is, so both give the same light.
        left = round(self._width / 2 * ratio - image.width() / 2)
        top = round(self._height / 2 * ratio - image.height() / 2)
        self._painter.drawImage(
            QRectF(QPointF(left, top) / ratio, QSizeF(image.size()) / ratio), image
        )

    def assignment(self, answers: tuple[str, ...], signals: tuple[Signal, ...]) -> None:
        """Draw the answers left and right, each under the name of its signal.

        Not one above the other, where a place would suggest high or low. And not under the
        triangle itself: a gaze that rests on it would dull the response to that go-signal.
        """
        size = min(1.5 * self._display.cross_pixels, 20 * self._unit)
        room = QRectF(0, self._height / 2, 0.4 * self._width, self._height / 2 - PATCH_PIXELS)
        flags = self._fit_font(answers, room)
        self._painter.setPen(QColor(self._display.cross_colour))
        for side, answer, signal in zip((-1, 1), answers, signals, strict=False):
            x = side * 0.22 * self._width
            name = phrase(self._protocol.language, signal)
            letters = shapes.lettering(name, 0.7 * size, room.width(), on_line=True)
            self._fill(letters, self._display.go_colour, x, -0.7 * size)
            room.moveLeft((self._width - room.width()) / 2 + x)
            self._painter.drawText(room, flags, answer)

    def command(self, text: str) -> None:
        """Draw a command's go-cue, with its kind above the arrow and its name below."""
        display, word = self._display, self._protocol.word(text)
        away, widest = 1.8 * display.cross_pixels + 0.7 * display.text_pixels, 0.9 * self._width
        if word and word.arrow:
            self._fill(shapes.arrow(word.arrow, display.cross_pixels), display.arrow_colour)
        if word:
            kind = phrase(self._protocol.language, word.kind)
            self._fill(shapes.lettering(kind, 0.7 * display.text_pixels, widest), _SOFT, 0, -away)
        name = word_in(self._protocol.language, text) if word and word.arrow else text
        self._fill(
            shapes.lettering(name, display.text_pixels, widest), display.cross_colour, 0, away
        )
        self.cross(display.go_colour)

    def caption(self, text: str, *, is_cue: bool) -> None:
        display = self._display
        pixels = display.text_pixels * (1.8 if is_cue else 1)
        letters = shapes.lettering(text, pixels, 0.9 * self._width)
        self._fill(letters, display.cross_colour if is_cue else _DIM)

    def battery(self, level: float) -> None:
        """Draw the battery, which looks the same for every syllable."""
        height = 3.6 * self._display.cross_pixels
        self._fill(shapes.battery_case(height), self._display.cross_colour)
        self._fill(shapes.battery_charge(height, level), self._display.go_colour)

    def switch(self, scene: Scene) -> None:
        """Draw the evidence as a bar, under the option on offer and over the scene's lines."""
        display, unit = self._display, self._unit
        height = min(display.cross_pixels, 12 * unit)
        width = min(10 * height, 0.8 * self._width)
        self._fill(shapes.bar_frame(width, height), display.cross_colour)
        filling = shapes.bar_filling(width, height, 1.0 if scene.spent else scene.level)
        self._fill(filling, _DIM if scene.spent else display.go_colour)
        pixels = min(2 * display.text_pixels, 22 * unit)
        title = shapes.lettering(scene.title, pixels, 0.9 * self._width, on_line=True)
        self._fill(title, _WHITE, 0, -height - 0.7 * pixels)
        self._paragraphs([_Paragraph(line, 3.6, _SOFT, 2) for line in scene.lines], 0.64, 0.9, 0.6)
        if scene.lines:
            self.footnote(phrase(self._protocol.language, scene.keys), Qt.AlignmentFlag.AlignLeft)

    def marks(self, marks: tuple[Verdict, ...]) -> None:
        pitch = min(3.6 * self._display.text_pixels, self._width / (len(marks) + 1))
        for index, mark in enumerate(marks):
            self._mark(mark, (index - (len(marks) - 1) / 2) * pitch, 1.4, widest=0.8 * pitch)

    def sliders(self, scene: Scene, now: float) -> None:
        display = self._display
        pitch = display.slide_pixels_per_second * self._protocol.timing.spacing_seconds
        for slider in scene.sliders:
            x = (slider.at - now) * self._look.speed * display.slide_pixels_per_second
            if abs(x) > self._width / 2 + pitch:
                continue
            if slider.mark:
                self._mark(slider.mark, x, 1.0, widest=0.9 * pitch)
            else:
                self.cue(slider.word, x, 0, _SLIDER_SCALE, widest=0.9 * pitch)
        self._fill(
            shapes.cross(display.cross_pixels, display.cross_pixels / 5), display.cross_colour
        )

    def page(self, scene: Scene, now: float) -> None:
        language, unit = self._protocol.language, self._unit
        paragraphs = [_Paragraph(scene.title, 5.5, _WHITE, 3, bold=True)]
        paragraphs += [_Paragraph(line, 3.3, _SOFT, 2) for line in scene.lines]
        cues = legend_words(self._protocol) + [REST] * bool(self._protocol.trials.none)
        cues = cues if scene.legend else []
        top, lowest, highest = (0.1, 0.6, 0.04) if cues else (0.36, 0.84, 0.08)
        y = self._paragraphs(paragraphs, 0.1 if scene.legend else top, lowest, highest)
        if cues:
            self._legend(cues, max(y + 10 * unit, 0.6 * self._height) - self._height / 2)
        if scene.countdown_to is not None:
            seconds = math.ceil((scene.countdown_to - now) * self._look.speed)
            coming = phrase(
                language, "starts_in" if seconds > 0 else "starts_soon", seconds=seconds
            )
            self._text(coming, 0.87 * self._height, 3.3 * unit * min(self._text_scale, 1.5), _WHITE)
        self.footnote(phrase(language, scene.keys), Qt.AlignmentFlag.AlignLeft)

    def answer(self, scene: Scene) -> None:
        """Draw the answer, between the scene's two lines: the question and a caution."""
        unit = self._unit
        self._paragraphs([_Paragraph(scene.lines[0], 4, _SOFT, 0)], 0.16, 0.36, 0.05)
        self._fill(shapes.lettering(scene.title, 20 * unit, 0.9 * self._width), _WHITE)
        self._text(scene.lines[1], 0.8 * self._height, 2.4 * unit, _DIM)

    def footnote(self, text: str, side: Qt.AlignmentFlag) -> None:
        self._painter.setFont(shapes.font(15))
        self._painter.setPen(QColor(_DIM))
        self._painter.drawText(QRectF(20, self._height - 36, self._width - 40, 24), side, text)

    def _legend(self, cues: list[str], y: float) -> None:
        """Draw each word's cue, and the rest cue, above its meaning."""
        language, unit, scale = self._protocol.language, self._unit, min(self._text_scale, 1.5)
        pitch = min(34 * unit * max(scale, 1), self._width / (len(cues) + 0.5))
        size, pixels = min(4.5 * unit, pitch / 4), min(3 * unit * scale, pitch / 8)
        for index, text in enumerate(cues):
            x, word = (index - (len(cues) - 1) / 2) * pitch, self._protocol.word(text)
            if word and not word.arrow:
                # As in its trial, where a command's name stands under the cross.
                side = 1 if self._protocol.facts.motor_words else -1
                letters = shapes.lettering(text, pixels, 0.9 * pitch, on_line=True)
                self._fill(letters, self._display.cross_colour, x, y + side * (size / 2 + pixels))
                self.cross(self._display.cross_colour, x, y, size / self._display.cross_pixels)
            else:
                self.cue(text, x, y, size / self._display.cross_pixels, widest=pitch)
            meaning = word_in(language, text) if word else phrase(language, "none")
            letters = shapes.lettering(meaning, pixels, 0.9 * pitch, on_line=True)
            self._fill(letters, _SOFT, x, y + 12 * unit)

    def _fit_font(self, texts: tuple[str, ...], room: QRectF) -> int:
        """Set the largest font in which each text fits `room`. Gives the flags to draw with."""
        for flags in (_CENTRED, _CENTRED_BREAKING_WORDS):
            for step in range(_SHRINKING_STEPS):
                pixels = min(1.3 * self._display.text_pixels, 9 * self._unit) * 0.85**step
                self._painter.setFont(shapes.font(pixels, bold=True))
                needs = [self._painter.boundingRect(room, flags, text) for text in texts]
                if all(n.width() <= room.width() and n.height() <= room.height() for n in needs):
                    return flags
        return flags

    def _mark(self, mark: Verdict, x: float, scale: float, *, widest: float) -> None:
        text, colour = {
            "ok": (phrase(self._protocol.language, "ok"), self._display.ok_colour),
            "wrong": ("X", self._display.wrong_colour),
            "neutral": ("–", _DIM),
        }[mark]
        self._fill(shapes.lettering(text, self._display.text_pixels * scale, widest), colour, x)

    def _paragraphs(
        self, paragraphs: list[_Paragraph], top: float, lowest: float, highest: float
    ) -> float:
        """Text that would pass `lowest` moves up to `highest`, and then shrinks. Gives its end.

        The three places are fractions of the screen's height.
        """

        def measure(unit: float) -> tuple[list[float], bool]:
            heights, narrow = [], True
            for each in paragraphs:
                area = self._text_area(each.text, 0, each.size * unit, bold=each.bold)
                heights.append(area.height() + each.gap * min(unit, self._unit))
                needed = self._painter.boundingRect(area, _CENTRED, each.text).width()
                narrow &= needed <= area.width()
            return heights, narrow and sum(heights) <= (lowest - highest) * self._height

        unit = self._unit * self._text_scale
        heights, fits = measure(unit)
        if not fits:
            unit, too_large = self._unit / 4, unit
            for _ in range(_HALVINGS):
                middle = math.sqrt(unit * too_large)
                unit, too_large = (middle, too_large) if measure(middle)[1] else (unit, middle)
            heights = measure(unit)[0]
        y = max(
            highest * self._height, min(top * self._height, lowest * self._height - sum(heights))
        )
        for each, height in zip(paragraphs, heights, strict=True):
            self._text(each.text, y, each.size * unit, each.colour, bold=each.bold)
            y += height
        return y

    def _text(self, text: str, y: float, pixels: float, colour: str, *, bold: bool = False) -> None:
        self._painter.setPen(QColor(colour))
        self._painter.drawText(self._text_area(text, y, pixels, bold=bold), _CENTRED, text)

    def _text_area(self, text: str, y: float, pixels: float, *, bold: bool) -> QRectF:
        self._painter.setFont(shapes.font(pixels, bold=bold))
        margin = (0.04 if self._text_scale > 1 else 0.12) * self._width
        area = QRectF(margin, y, self._width - 2 * margin, self._height)
        area.setHeight(self._painter.boundingRect(area, _CENTRED, text).height())
        return area

    def _fill(self, path: QPainterPath, colour: str, x: float = 0, y: float = 0) -> None:
        moved = path.translated(self._width / 2 + x, self._height / 2 + y)
        self._painter.fillPath(moved, QColor(colour))
