"""The simulated subject's syllable trials as features, without the engine or the store."""

import numpy as np

from unspoken.acquisition.simulator.source import parse_settings
from unspoken.acquisition.simulator.subject import SimulatedSubject
from unspoken.analysis.syllables.windows import CuedWindows
from unspoken.decoding.lda.psd import SlidingPSD
from unspoken.protocols.schedule import plan_block, step_of
from unspoken.store.events import Cue


def simulated_trials(protocol, options, seed, channels=slice(None)):
    """Calibration, then control: each is a list of (windows, features) and their sides."""
    settings, timing, decoder = parse_settings(options), protocol.timing, protocol.decoder
    subject, psd = SimulatedSubject(settings, seed), SlidingPSD(settings.sfreq)
    length, done = round(protocol.facts.trial_seconds(protocol, feedback=False) * settings.sfreq), 0
    lead = timing.number_seconds + timing.preparation_seconds + timing.instruction_seconds
    phases = ([], []), ([], [])
    for block in range(1, protocol.blocks.total + 1):
        control = step_of(protocol, block).feedback
        step = decoder.step_seconds if control else decoder.calibration_step_seconds
        starts = round(lead * settings.sfreq) + psd.starts(timing.performance_seconds, step)
        for plan in plan_block(protocol, seed, block):
            subject.command(done / settings.sfreq + lead, plan.word, timing.performance_seconds)
            phases[control][0].append(psd.slide(subject.next_eeg(length).T[channels], starts))
            phases[control][1].append(int(plan.word == protocol.words[1].text))
            done += length
        done += len(subject.next_eeg(round(protocol.blocks.break_seconds * settings.sfreq)))
    return [(trials, np.array(sides)) for trials, sides in phases]


def cued_windows(trials, sides, opening=None):
    """As the trials of one block, whose words are "0" and "1"."""
    cues = (Cue(0.0, 1, n, 1, str(side), 5.0, 0.0, by_word=True) for n, side in enumerate(sides, 1))
    return [
        CuedWindows(cue, cue.label, trial, opening or len(trial))
        for cue, trial in zip(cues, trials, strict=True)
    ]
