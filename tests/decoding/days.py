"""Days of a simulated person, as raw epochs. They say nothing about brains."""

import numpy as np

from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings

SIMULATED_SFREQ = 250


def simulated_day(count, *, person=1, day=1, sfreq=SIMULATED_SFREQ, **settings):
    """Epochs of 4 s and their labels. Every four epochs hold two of each class."""
    seed = 100 * person + day
    subject = SimulatedSubject(
        SubjectSettings(sfreq=sfreq, person=person, day=day, **settings), seed
    )
    fours = np.resize(["IMAGINE", "NONE"], (count // 4, 4))
    labels = np.random.default_rng(seed).permuted(fours, axis=1).ravel()
    epochs = np.empty((len(labels), len(subject.settings.channels), 4 * sfreq), np.float32)
    for index, label in enumerate(labels):
        subject.cue(4 * index + 0.75, imagine=label == "IMAGINE", feedback=False)
        epochs[index] = subject.next_eeg(4 * sfreq).T
    return epochs, labels
