"""A protocol's cues, played in a loop while it is being edited."""

from dataclasses import replace

from unspoken.clock import host_time
from unspoken.engine.display.screen import Scene, Slider
from unspoken.engine.paradigms import commands, syllables
from unspoken.engine.trials.tracker import PlannedCue, Trial
from unspoken.gui.subject.frames import scene_at
from unspoken.gui.subject.painting import Look
from unspoken.gui.views.mirror import Mirror
from unspoken.gui.widgets import every
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import trial_seconds
from unspoken.store.events import REST, Verdict

_EXAMPLE_MARKS: tuple[Verdict, ...] = ("ok", "wrong", "ok")


def preview_scenes(protocol: Protocol) -> tuple[list[Scene], float]:
    """One trial of each word without jitter, from time 0, and their length."""
    timing, words = protocol.timing, [*(word.text for word in protocol.words), REST]
    if protocol.paradigm == "sliding":
        reach = range(-8, len(words) + 8)
        sliders = [Slider(i * timing.spacing_seconds, words[i % len(words)], i) for i in reach]
        return [Scene(0, "sliding", sliders=tuple(sliders))], len(words) * timing.spacing_seconds
    if protocol.paradigm == "commands":
        each = timing.preparation_seconds + timing.performance_seconds
        cues = [
            PlannedCue(i * each + timing.preparation_seconds, word, timing.performance_seconds)
            for i, word in enumerate(words[:-1])
        ]
        _, *cued = commands.paint(protocol, [Trial(cues)], 0)
        return [Scene(0, "cross"), *cued], len(cues) * each
    if protocol.paradigm == "syllables":
        each, seconds = trial_seconds(protocol, feedback=False), timing.performance_seconds
        first = each - seconds - timing.rest_seconds
        trials = [
            Trial([PlannedCue(first + i * each, word, seconds)], i + 1)
            for i, word in enumerate(words[:-1])
        ]
        return syllables.paint(protocol, trials, 0), len(trials) * each
    repetitions = protocol.trials.repetitions
    phases: list[tuple[Scene, float]] = []
    for word in words:
        phases.append((Scene(0, "instruction", word), timing.instruction_seconds))
        phases += repetitions * [
            (Scene(0, "cross"), timing.preparation_seconds),
            (Scene(0, "go"), timing.performance_seconds),
        ]
        phases += [
            (Scene(0, "cross"), timing.ending_seconds),
            (Scene(0, "blank"), timing.rest_seconds),
        ]
        if protocol.blocks.feedback:
            marks = (_EXAMPLE_MARKS * repetitions)[:repetitions]
            phases.append((Scene(0, "marks", marks=marks), timing.feedback_seconds))
    scenes, moment = [], 0.0
    for scene, seconds in phases:
        scenes.append(replace(scene, at=moment))
        moment += seconds
    return scenes, moment


class ProtocolPreview(Mirror):
    def __init__(self, width: int) -> None:
        super().__init__(width)
        self.look: Look | None = None
        self._scenes: list[Scene] = []
        self._seconds, self._start = 1.0, host_time()
        every(self, 33, self._advance)

    def play(self, protocol: Protocol) -> None:
        self.look, self._start = Look(protocol, badge="Preview"), host_time()
        self._scenes, self._seconds = preview_scenes(protocol)
        self._advance()

    def _advance(self) -> None:
        now = (host_time() - self._start) % self._seconds
        self.show_scene(self.look, scene_at(self._scenes, now), now)
