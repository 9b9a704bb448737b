"""Fits a scene to the senses that the protocol uses: the eye, the ear, or both."""

from dataclasses import replace

from unspoken.engine.display.screen import Scene, Sound
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase, word_in
from unspoken.store.events import REST

# The operator reads these too, so they stay in view when the subject only listens.
_PAGES = ("text", "answer", "flash", "blank", "bar")


def for_senses(scene: Scene, protocol: Protocol) -> Scene:
    """The scene with its sounds if the subject listens, and without its picture if only that."""
    display = protocol.display
    # An answer is spoken for whoever is at the bedside, too.
    heard = display.heard or scene.kind == "answer"
    sounds = (scene.sounds or _sounds_of(scene, protocol.language)) if heard else ()
    if display.seen or scene.kind in _PAGES:
        return replace(scene, sounds=sounds) if sounds != scene.sounds else scene
    return Scene(scene.at, "blank", sounds=sounds)


def spoken_instruction(language: str, word: str) -> str:
    """What is said for an instruction to imagine `word`, or to rest."""
    return (phrase(language, "none") if word == REST else word_in(language, word)).capitalize()


def _sounds_of(scene: Scene, language: str) -> tuple[Sound, ...]:
    match scene.kind:
        case "go" | "signal" | "bar" if scene.cue_id is not None:
            return (Sound(tone=scene.signal or "go", cue_id=scene.cue_id),)
        case "bar" if scene.title:
            text = scene.title
        case "instruction":
            text = spoken_instruction(language, scene.word or REST)
        case "marks":
            text = ", ".join(phrase(language, f"say_{mark}") for mark in scene.marks)
        case "text":
            text = " ".join(_sentence(line) for line in (scene.title, *scene.lines) if line)
        case "answer":
            text = phrase(language, "say_result", result=scene.title)
        case _:
            return ()
    return (Sound(text=text),)


def _sentence(line: str) -> str:
    line = line.replace(" · ", ", ")
    return line if line[-1] in ".?!" else f"{line}."
