"""What the subject sees, drawn by the code that draws their screen. A sheet holds four scenes."""

from PyQt6.QtCore import QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QGuiApplication, QImage, QPainter

from unspoken.engine.display.pages import break_scene, end_scene, pause_scene
from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.engine.talk import question
from unspoken.gui import theme
from unspoken.gui.subject.painting import Look, paint_scene
from unspoken.gui.subject.shapes import font
from unspoken.protocols.files import changed, load_protocol
from unspoken.protocols.phrases import phrase
from unspoken.protocols.schedule import Step

_SCREEN = QSizeF(1366, 768)
_GAP, _CAPTION = 8, 28


def subject(camera):
    def sheet(name, protocol, scenes, **layout):
        _sheet(protocol, scenes, **layout).save(str(camera.folder / f"{name}.png"))

    for paradigm, kinds in {
        "colour-change": ("instruction", "go", "marks"),
        "daily": ("assignment", "signal"),
        "sliding": ("sliders",),
        "commands": ("command", "go"),
        "syllables": ("caption", "battery"),
        "switch": ("text", "bar"),
    }.items():
        protocol = load_protocol(paradigm)
        scenes = PARADIGMS[protocol.paradigm].preview(protocol)[0]
        shown = {"Welcome": _welcome(protocol)}
        for kind in kinds:
            own = [scene for scene in scenes if scene.kind == kind]
            shown[kind] = next((each for each in own if each.word or each.level > 0.5), own[0])
        german = changed(protocol, language="de")
        sheet(f"subject-{paradigm}", protocol, shown)
        sheet(f"subject-{paradigm}-german", german, {"Welcome": _welcome(german)}, across=1)

    protocol = load_protocol("colour-change")
    ends = {
        "Pause": pause_scene(protocol, 0),
        "End": end_scene(protocol, None, complete=True, now=0),
    }
    sheet("subject-pause", protocol, ends)
    longest = ("How warm would you like it to be in this room today? " * 9)[:200]
    options = [f"A rather long option, number {n}" for n in range(question.MOST_OPTIONS)]
    sheet(
        "subject-questions",
        protocol,
        _question("Usual", "Is grass green?", ["Yes", "No"]) | _question("Long", longest, options),
        across=3,
    )
    trial = {
        "1. The arrow gives the word": Scene(0, "instruction", "LEFT"),
        "2. Green: imagine saying it": Scene(0, "go"),
        "3. OK: the computer was right": Scene(0, "marks", marks=("ok", "ok", "ok")),
        "X: the computer was wrong": Scene(0, "marks", marks=("ok", "wrong", "ok")),
    }
    sheet("subject", protocol, trial, across=4, size=QSizeF(560, 400), scale=0.5)


def _welcome(protocol):
    step = Step(number=1, practice=False, feedback=True)
    return break_scene(protocol, step, 12, None, now=0, until=20)


def _question(name, text, options):
    first, second = (", ".join(half) for half in (options[::2], options[1::2]))
    lines = (phrase("en", "either", first=first, second=second),)
    asked = Scene(0, "text", title=text, lines=lines, keys="keys_ask")
    signals = Scene(0, "assignment", lines=(first, second), signals=("high", "low"))
    answer = Scene(0, "answer", title=options[0], lines=(text, phrase("en", "caution")))
    return {f"{name} question": asked, f"{name} round": signals, f"{name} answer": answer}


def _sheet(protocol, scenes, *, across=2, size=_SCREEN, scale=0.5):
    look, ratio = (
        Look(protocol, badge="Simulated signal"),
        QGuiApplication.primaryScreen().devicePixelRatio(),
    )
    cell = size * scale + QSizeF(_GAP, _GAP + _CAPTION)
    whole = QSizeF(across * cell.width() + _GAP, -(-len(scenes) // across) * cell.height() + _GAP)
    image = QImage((whole * ratio).toSize(), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(QColor(theme.CARD))
    with QPainter(image) as painter:
        for index, (caption, scene) in enumerate(scenes.items()):
            line, place = divmod(index, across)
            painter.resetTransform()
            painter.translate(_GAP + place * cell.width(), _GAP + line * cell.height())
            painter.setFont(font(14))
            painter.setPen(QColor(theme.TEXT))
            below = QRectF(0, size.height() * scale, size.width() * scale, _CAPTION + _GAP)
            painter.drawText(below, Qt.AlignmentFlag.AlignCenter, caption)
            painter.save()
            painter.scale(scale, scale)
            painter.setClipRect(QRectF(0, 0, size.width(), size.height()))
            paint_scene(painter, size, look, scene, 0)
            painter.restore()
    return image
