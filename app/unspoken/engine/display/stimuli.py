"""Scenes as the stimuli that they present, for a simulated subject who responds to them.

Light is estimated from the shapes and letters that `gui/subject/painting.py` draws.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from unspoken.acquisition.source import Stimulus, StimulusKind
from unspoken.engine.display.pages import legend_words
from unspoken.engine.display.screen import Scene, Screen, Slider
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase, phrase_list, word_in
from unspoken.store.events import REST, Verdict

_TONE_SECONDS = 0.15
_READING_SECONDS_PER_WORD = 0.25
# The area of each shape, as a share of the square of its size.
_CROSS_INK, _ARROW_INK, _TRIANGLE_INK, _LETTER_INK, _BATTERY_INK = 0.23, 3.0, 0.575, 0.2, 0.35
_BAR_INK = 1.3
_PATCH_LIGHT = 80.0**2
# The height of letters on a screen of 1080 lines.
_TITLE_PIXELS, _LINE_PIXELS, _ANSWER_PIXELS = 60, 36, 216
_SLIDER_SCALE = 0.7
# A sliding cue is near the centre within this many widths of the cross.
_NEAR_CROSSES = 2.0
_WHITE, _SOFT, _DIM = "#ffffff", "#c4c4c4", "#8a8a8a"
_WORD = re.compile(r"\w+")


class _Part(NamedTuple):
    """One thing in a picture."""

    kind: StimulusKind
    identity: str
    light: float


def stimuli_of(
    scenes: Sequence[Scene],
    protocol: Protocol,
    since: float,
    speech_seconds: Callable[[str], float | None],
) -> list[Stimulus]:
    """All that is seen and heard of `scenes` from `since` on. The last scene has no end."""
    found, describer = [], _SceneDescriber(protocol, speech_seconds)
    for scene, scene_end in zip(scenes, [*(s.at for s in scenes[1:]), math.inf], strict=True):
        # Someone who only listens has their eyes closed. Pages stay up for the operator.
        seen = describer.seen(scene) if protocol.display.seen else ()
        for each in (*seen, *describer.heard(scene)):
            onset, end = max(each.onset, scene.at, since), min(each.onset + each.seconds, scene_end)
            if onset < end:
                found.append(replace(each, onset=onset, seconds=end - onset))
    return found


class _SceneDescriber:
    """Lists a scene's stimuli, as if no other scene followed it."""

    def __init__(self, protocol: Protocol, speech_seconds: Callable[[str], float | None]) -> None:
        self._protocol, self._display = protocol, protocol.display
        self._speech_seconds = speech_seconds
        own = (word.casefold() for word in phrase_list(protocol.language, "yes_no"))
        self._in_english = dict(zip(own, ("yes", "no"), strict=True))

    def heard(self, scene: Scene) -> Iterator[Stimulus]:
        for sound in scene.sounds:
            onset, text = scene.at + sound.after, sound.text
            if sound.tone:
                yield Stimulus(onset, _TONE_SECONDS, "heard", "tone", sound.tone)
            elif text:
                # A real voice gives no length until it has prepared the text.
                seconds = self._speech_seconds(text) or Screen().speech_seconds(text) or 0
                answers = scene.kind == "answer" or (
                    scene.kind == "assignment" and text in scene.lines
                )
                kind: StimulusKind = "answer" if answers else "word"
                yield Stimulus(onset, seconds, "heard", kind, self._identity(text))

    def seen(self, scene: Scene) -> Iterator[Stimulus]:
        for part in self._picture(scene):
            yield Stimulus(scene.at, math.inf, "seen", *part)
        if scene.kind in ("text", "answer"):
            text = " ".join((scene.title * (scene.kind == "text"), *scene.lines))
            for index, word in enumerate(_WORD.findall(text)):
                read = scene.at + index * _READING_SECONDS_PER_WORD
                yield Stimulus(
                    read, _READING_SECONDS_PER_WORD, "seen", "word", self._identity(word)
                )
        for slider in scene.sliders:
            yield from self._passing(slider)

    def _picture(self, scene: Scene) -> list[_Part]:
        display, size = self._display, self._display.cross_pixels
        patch = [_Part("shape", "patch", _PATCH_LIGHT)]
        cueing = patch * display.photodiode_patch
        match scene.kind:
            case "blank":
                return []
            case "cross" | "sliders":
                return [self._cross()]
            case "flash":
                return [self._cross(), *patch]
            case "go":
                return [self._cross(go=True), *cueing]
            case "signal":
                return [self._triangle(scene.signal or "high", 3 * size), *cueing]
            case "assignment":
                names = [
                    self._letters(name, size, self._display.go_colour) for name in scene.signals
                ]
                return [
                    *(self._letters(line, kind="answer") for line in scene.lines),
                    # Each name is told by its place, or swapping them would change nothing.
                    *(
                        name._replace(identity=f"{name.identity} in place {place}")
                        for place, name in enumerate(names, 1)
                    ),
                ]
            case "instruction":
                return [self._cross(), *self._cue(scene.word or REST)]
            case "command":
                return [self._cross(go=True), *self._command(scene.word or REST), *cueing]
            case "caption" if scene.word is None:
                return [self._letters(scene.title, colour=_DIM)]
            case "caption":
                return [self._letters(scene.title, 1.8 * display.text_pixels)]
            case "battery":
                full = _BATTERY_INK * (3.6 * size) ** 2 * _brightness(display.go_colour)
                return [_Part("shape", "battery", full * (0.3 + scene.level)), *cueing]
            case "bar":
                bar = _BAR_INK * size**2 * _brightness(display.cross_colour)
                texts = [self._letters(text) for text in (scene.title, *scene.lines) if text]
                return [_Part("shape", "bar", bar), *texts, *cueing]
            case "marks":
                return [self._mark(mark, 1.4) for mark in scene.marks]
            case "answer":
                return [self._letters(scene.title, _ANSWER_PIXELS, kind="answer"), _page(scene, "")]
            case "text":
                words = legend_words(self._protocol) if scene.legend else []
                return [_page(scene, scene.title), *(p for word in words for p in self._cue(word))]

    def _passing(self, slider: Slider) -> Iterator[Stimulus]:
        """A sliding cue, while it is near the centre."""
        display = self._display
        near = _NEAR_CROSSES * display.cross_pixels / display.slide_pixels_per_second
        near = min(near, 0.45 * self._protocol.timing.spacing_seconds)
        cross = self._cross(scale=_SLIDER_SCALE)._replace(identity="sliding cross")
        cue = [cross, *self._cue(slider.word, _SLIDER_SCALE)]
        for part in [self._mark(slider.mark, 1)] if slider.mark else cue:
            yield Stimulus(slider.at - near, 2 * near, "seen", *part, passing=(slider.at, near))

    def _cue(self, text: str, scale: float = 1) -> list[_Part]:
        """A word's arrow, or else its letters. Rest has neither."""
        display, word = self._display, self._protocol.word(text)
        if word and word.arrow:
            area = _ARROW_INK * (scale * display.cross_pixels) ** 2
            return [_Part("shape", f"arrow {word.arrow}", area * _brightness(display.arrow_colour))]
        return [] if text == REST else [self._letters(text, scale * display.text_pixels)]

    def _command(self, text: str) -> list[_Part]:
        word, language, parts = self._protocol.word(text), self._protocol.language, self._cue(text)
        if word:
            kind = phrase(language, word.kind)
            parts.append(self._letters(kind, 0.7 * self._display.text_pixels, _SOFT))
        if word and word.arrow:
            parts.append(self._letters(word_in(language, text)))
        return parts

    def _cross(self, *, go: bool = False, scale: float = 1) -> _Part:
        display = self._display
        brightness = _brightness(display.go_colour if go else display.cross_colour)
        area = _CROSS_INK * (scale * display.cross_pixels) ** 2
        return _Part("shape", "go cross" if go else "cross", area * brightness)

    def _triangle(self, identity: str, pixels: float) -> _Part:
        light = _TRIANGLE_INK * pixels**2 * _brightness(self._display.go_colour)
        return _Part("shape", identity, light)

    def _mark(self, mark: Verdict, scale: float) -> _Part:
        display = self._display
        text, colour = {
            "ok": (phrase(self._protocol.language, "ok"), display.ok_colour),
            "wrong": ("X", display.wrong_colour),
            "neutral": ("–", _DIM),
        }[mark]
        return _Part("shape", f"mark {mark}", _ink(text, scale * display.text_pixels, colour))

    def _letters(
        self, text: str, pixels: float = 0, colour: str = "", *, kind: StimulusKind = "word"
    ) -> _Part:
        light = _ink(
            text, pixels or self._display.text_pixels, colour or self._display.cross_colour
        )
        return _Part(kind, self._identity(text), light)

    def _identity(self, text: str) -> str:
        plain = " ".join(_WORD.findall(text.casefold())) or text
        return self._in_english.get(plain, plain)


def _page(scene: Scene, title: str) -> _Part:
    lines = _ink("".join(scene.lines), _LINE_PIXELS, _SOFT)
    return _Part("shape", "page", _ink(title, _TITLE_PIXELS, _WHITE) + lines)


def _ink(text: str, pixels: float, colour: str) -> float:
    return _LETTER_INK * pixels**2 * len(text.replace(" ", "")) * _brightness(colour)


def _brightness(colour: str) -> float:
    """The luma of `#rrggbb`, from 0 to 1."""
    red, green, blue = bytes.fromhex(colour[1:])
    return (0.21 * red + 0.72 * green + 0.07 * blue) / 255
