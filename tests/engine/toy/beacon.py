"""A toy paradigm, whole: a word and a go-cue at a fixed pace."""

from pathlib import Path

from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.following import follow, from_now_on
from unspoken.engine.paradigms.table import Cueing
from unspoken.engine.trials.trial import PlannedCue, Trial
from unspoken.protocols.paradigms.base import EPOCH_KEYS, Paradigm


class Beacon(Paradigm):
    name = "beacon"
    title = "A beacon"
    keys = f"{EPOCH_KEYS} none spacing_seconds"
    topics = ("audit",)
    methods = "The methods follow no paper."

    def defaults_file(self):
        return Path(__file__).with_suffix(".toml")

    def check(self, protocol):
        super().check(protocol)
        if protocol.timing.spacing_seconds < 3:
            raise ValueError("timing.spacing_seconds: a beacon needs 3 s")

    def trial_seconds(self, protocol, *, feedback):
        return protocol.timing.spacing_seconds

    def describe_cues(self, protocol):
        return f"A beacon lights every {protocol.timing.spacing_seconds:g} s."

    def instructions(self, protocol):
        return "Imagine the word when the beacon lights."


def trials_of(protocol, words, first):
    spacing = protocol.timing.spacing_seconds
    return [Trial([PlannedCue(first + i * spacing, word, 2.0)]) for i, word in enumerate(words)]


def perform(context, plans):
    words = [plan.word for plan in plans]
    yield from follow(context, trials_of(context.protocol, words, context.lead_in()), paint)


def paint(protocol, trials, now):
    scenes = []
    for cue in (trial.cues[0] for trial in trials):
        scenes += [
            Scene(cue.onset - 1, "instruction", cue.word),
            Scene(cue.onset, "go", None, cue.id),
        ]
    return from_now_on(scenes, now)


def preview(protocol):
    return paint(protocol, trials_of(protocol, ["LEFT"], 1), 0), protocol.timing.spacing_seconds


CUEING = Cueing(perform, paint, preview)
